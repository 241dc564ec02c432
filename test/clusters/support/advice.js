import { expect } from "vitest";

const ADVICE = /(?:needs|allow it|run|role):? ((?:(?:GRANT|ALTER ROLE|CREATE EXTENSION) [^;\n]*; ?)+)/g;

/** The statements that a command's output, which may be JSON, asks an administrator to run. */
function adviceIn({ stdout, stderr }) {
  const text = stderr + (stdout.startsWith("{") ? stdout.replace(/\\(["\\])/g, "$1") : stdout);
  return new Set([...text.matchAll(ADVICE)].flatMap(([, statements]) => statements.match(/\w[^;]*/g)));
}

/** Repeats `action` until it exits 0, running as the administrator what it asks for. That is added to `granted`. */
export async function followingAdvice(project, action, granted = []) {
  for (;;) {
    const result = await action();
    const news = [...adviceIn(result)].filter((sql) => !granted.includes(sql));
    for (const sql of news) await project.query(0, sql);
    granted.push(...news);
    if (result.code === 0) return result;
    expect(news, result.stderr + result.stdout).not.toEqual([]);
  }
}
