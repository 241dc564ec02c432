import type { Compiler } from "../compile/model.js";

/** A compiler that is loaded on first use, so that a run with nothing to compile does not pay to load a parser. */
export function lazyCompiler(load: () => Promise<Compiler>): Compiler {
  let loaded: Promise<Compiler> | undefined;
  const compiler = (): Promise<Compiler> => {
    loaded ??= load();
    return loaded;
  };
  return {
    compile: async (objects) => (objects.length === 0 ? [] : (await compiler()).compile(objects)),
    readSignatures: async (routines, all) =>
      routines.length === 0 ? [] : (await compiler()).readSignatures(routines, all),
  };
}
