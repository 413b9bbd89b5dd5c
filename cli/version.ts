/** Repeats deno.json, which the tarball does not carry. A test keeps the two equal. */
export const VERSION = "0.1.0";
