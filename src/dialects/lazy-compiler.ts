import type { Compiler } from "../compile/model.js";

/** A run with nothing to do never compiles, and so never pays to load a parser. */
export function lazyCompiler(load: () => Promise<Compiler>): Compiler {
  let loaded: Promise<Compiler> | undefined;
  const compiler = (): Promise<Compiler> => {
    loaded ??= load();
    return loaded;
  };
  return {
    compile: async (objects) => (objects.length === 0 ? [] : (await compiler()).compile(objects)),
    readSignatures: async (routines) => (routines.length === 0 ? [] : (await compiler()).readSignatures(routines)),
  };
}
