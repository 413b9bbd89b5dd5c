// Keys and values at the edges of what Deno KV stores.
export const NEGATIVE_NAN = new Float64Array(BigUint64Array.of(0xfff8n << 48n).buffer)[0];

export const PARTS = [
  ...[[], [0], [0, 0], [0, 255], [1], [255], [255, 0]].map((bytes) => Uint8Array.from(bytes)),
  ...["", "\0", "a", "a\0", "a\0b", "aa", "b", "é", "\ufeff", "\uffff", "😀", "\ud800"],
  ...[-Infinity, -1e300, -1, -5e-324, -0, 0, 0.5, 1, 2 ** 53, Infinity, NaN],
  ...[0n, 1n, 255n, 256n, 2n ** 63n, 2n ** 64n - 1n, 2n ** 64n, 2n ** 2040n - 1n].flatMap((
    n,
  ) => [n, -n]),
  false,
  true,
];

export const BAD_KEYS = [
  [],
  [null],
  [undefined],
  [{}],
  [["a"]],
  [new ArrayBuffer(1)],
  [Symbol()],
  [2n ** 2040n],
  "a",
  7,
];

export function storableValues() {
  const cycle = { shared: [1] };
  Object.assign(cycle, { self: cycle, again: cycle.shared });
  const buffer = Uint8Array.of(1, 2, 3, 4).buffer;
  return [
    ...[
      undefined,
      null,
      true,
      0,
      -0,
      -7,
      2 ** 31,
      -(2 ** 31),
      1.5,
      NaN,
      0n,
      -(2n ** 70n),
      "",
      "é",
      "€\ud800",
      "x".repeat(5000),
    ],
    ...[
      new Date(5),
      /a/giu,
      Object(1),
      Object("s"),
      Object(2n),
      new RangeError("r", { cause: [1] }),
    ],
    ...[
      Uint8Array.of(0, 255),
      new Uint8Array(buffer, 1, 2),
      buffer,
      Float64Array.of(-0),
      new DataView(buffer, 2),
    ],
    ...[
      [],
      {},
      [1, [2, ["é", "€"]]],
      Object.assign([1], { named: 2 }),
      Object.assign([], { 2: "sparse" }),
    ],
    {
      a: 1,
      7: "index",
      "€": null,
      "": undefined,
      nested: { at: new Date(0), big: 1n, list: [{}] },
    },
    JSON.parse('{"__proto__":{"polluted":1}}'),
    new Map([[{ key: 1 }, new Set([1, "1"])]]),
    new (class Point {
      x = 1;
    })(),
    { bytes: Uint8Array.of(1) },
    cycle,
  ];
}

export function unstorableValues() {
  return [() => {}, Symbol(), { deep: [new WeakMap()] }, new Proxy({}, {}), {
    stream: new ReadableStream(),
  }];
}
