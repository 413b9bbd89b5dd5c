/**
 * Compiles the AssemblyScript in engine/lz4 into kernel_bytes.ts, or with `--check` fails if that
 * file is out of date. This folder has its own lock file, so no other task fetches the compiler.
 */
import asc from "assemblyscript/asc";

const FOLDER = new URL("../../engine/lz4/", import.meta.url);
const TARGET = new URL("kernel_bytes.ts", FOLDER);
const ENTRIES = ["encoder.ts", "decoder.ts"];
const OPTIONS = "-O3 --runtime stub --noAssert --enable simd --importMemory --noExportMemory";

async function compile(): Promise<Uint8Array> {
  let binary: Uint8Array | undefined;
  const { error, stderr } = await asc.main([...ENTRIES, ...OPTIONS.split(" "), "-o", "kernel"], {
    // The compiler asks for ".ts". The sources end in ".as", or Deno would take them for its own.
    readFile: (name) =>
      name.endsWith(".ts") ? Deno.readTextFile(new URL(name.replace(/ts$/, "as"), FOLDER)) : null,
    writeFile: (_name, contents) => void (binary = contents as Uint8Array),
  });
  if (error || !binary) throw new Error(`Cannot compile the LZ4 kernel.\n${stderr.toString()}`);
  return binary;
}

function moduleOf(binary: Uint8Array): string {
  const lines = btoa(String.fromCharCode(...binary)).match(/.{1,96}/g)!;
  return `// Generated from the ".as" files of this folder by \`deno task build:lz4\`. Do not edit.

export const KERNEL_BASE64: string = \`
${lines.join("\n")}
\`;
`;
}

const generated = moduleOf(await compile());
if (!Deno.args.includes("--check")) await Deno.writeTextFile(TARGET, generated);
else if (generated !== await Deno.readTextFile(TARGET)) {
  console.error("engine/lz4/kernel_bytes.ts does not match its source. Run `deno task build:lz4`.");
  Deno.exit(1);
}
