/**
 * Importing this throws, with one line, on a runtime where a store would fail obscurely. It imports
 * nothing and uses no recent syntax, so that the runtimes it refuses can run it.
 */

/** `FsFile.tryLockSync` came in this release. */
const LEAST = { major: 2, minor: 7 };

interface Globals {
  Deno?: { version: { deno: string } };
  process?: { versions?: { bun?: string; node?: string } };
}

function unfitRuntime({ Deno, process }: Globals): string | undefined {
  if (Deno === undefined) {
    const { bun, node } = process?.versions ?? {};
    // Bun claims a version of Node too.
    return bun ? `Bun ${bun}` : node ? `Node ${node}` : "this runtime";
  }
  const [major, minor] = Deno.version.deno.split(".").map(Number);
  const isOlder = major < LEAST.major || major === LEAST.major && minor < LEAST.minor;
  return isOlder ? `Deno ${Deno.version.deno}` : undefined;
}

const found = unfitRuntime(globalThis as Globals);
if (found !== undefined) {
  throw new Error(`Amethyst needs Deno ${LEAST.major}.${LEAST.minor} or later, not ${found}.`);
}

export {};
