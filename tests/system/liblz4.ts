// The reference library, liblz4, which Debian has as liblz4-1.

export function openReference() {
  const signature = { parameters: ["buffer", "buffer", "i32", "i32"], result: "i32" };
  const library = Deno.dlopen("liblz4.so.1", {
    LZ4_compress_default: signature,
    LZ4_compress_HC: { ...signature, parameters: [...signature.parameters, "i32"] },
    LZ4_decompress_safe: signature,
  });
  const run = (name, source, capacity, ...more) => {
    const target = new Uint8Array(capacity);
    const length = library.symbols[name](source, target, source.length, capacity, ...more);
    return length < 0 ? undefined : target.subarray(0, length);
  };
  const bound = ({ length }) => length + (length >> 7) + 16;
  return {
    compress: (source) => run("LZ4_compress_default", source, bound(source)),
    compressHard: (source) => run("LZ4_compress_HC", source, bound(source), 9),
    // With no room to spare, it refuses a block that breaks the end-of-block rule.
    expand: (block, length) => run("LZ4_decompress_safe", block, length),
    [Symbol.dispose]: () => library.close(),
  };
}
