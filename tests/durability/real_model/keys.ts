// Keys are Latin-1 strings here, which sort as their bytes do.

const MAX_KEY_BYTES = 65_536;

export function toBytes(key) {
  const bytes = new Uint8Array(key.length);
  for (let at = 0; at < key.length; at++) bytes[at] = key.charCodeAt(at);
  return bytes;
}

const character = (code) => String.fromCharCode(code & 0xff);
const noise = (random, length) =>
  Array.from({ length }, () => character(random.below(256))).join("");
const times = (count, draw) => Array.from({ length: count }, (_, index) => draw(index));

/** Keys of about `length` bytes, alike but for their first or their last few. */
function longKeys(random, count, length, differ) {
  const body = noise(random, 61).repeat(length / 61 + 1);
  return times(count, () => {
    const [mark, rest] = [noise(random, 3), body.slice(0, length - 3 - random.pick([0, 0, 1]))];
    return differ === "first" ? mark + rest : rest + mark;
  });
}

/** Each draws at most `count` keys. The long ones stop at a few MiB. */
export const KEY_SHAPES = {
  hashes(random, count) {
    const length = random.pick([4, 8, 20, 32]);
    return times(count, () => noise(random, length));
  },
  decimal(random, count) {
    const width = random.pick([0, 7, 14]);
    return times(count, (index) => String(index).padStart(width, "0"));
  },
  bigEndian(random, count) {
    const first = random.pick([0, 2 ** 24 - (count >> 1), 2 ** 32 - count]);
    const bytesOf = (number) => [24, 16, 8, 0].map((shift) => character(number >>> shift));
    return times(count, (index) => bytesOf(first + index).join(""));
  },
  sharedPrefixes(random, count) {
    // Lengths on both sides of those at which a stored length takes another byte.
    const prefixes = times(6, () => noise(random, random.pick([7, 15, 40, 126, 127, 254, 255])));
    return times(count, () => `${random.pick(prefixes)}/${random.below(30)}/${random.below(1e6)}`);
  },
  nested(random, count) {
    const keys = [""];
    while (keys.length < count) {
      const parent = random.chance(0.95) ? keys.at(-1) : random.pick(keys).slice(0, 200);
      keys.push(parent + random.pick(["\x00", "\x01", "a", "b", "\xfe", "\xff"]));
    }
    return keys;
  },
  runs(random, count) {
    const run = () => random.pick(["\x00", "\xff"]).repeat(random.below(random.pick([3, 40])));
    const extremes = ["\x00", "\xff"].map((byte) => byte.repeat(MAX_KEY_BYTES));
    return ["", ...extremes, ...times(count - 3, () => times(1 + random.below(5), run).join(""))];
  },
  first4KiB: (random, count) => longKeys(random, Math.min(count, 1000), 4096, "first"),
  last4KiB: (random, count) => longKeys(random, Math.min(count, 1000), 4096, "last"),
  first64KiB: (random, count) => longKeys(random, Math.min(count, 40), MAX_KEY_BYTES, "first"),
  last64KiB: (random, count) => longKeys(random, Math.min(count, 40), MAX_KEY_BYTES, "last"),
};

/** Distinct keys of these shapes, in order. */
export function drawKeys(random, shapes, count) {
  const share = Math.ceil(count / shapes.length);
  const keys = shapes.flatMap((shape) => KEY_SHAPES[shape](random, share)).sort();
  return keys.filter((key, index) => key !== keys[index - 1]);
}

/** `key`, or one that sorts close to it, where an index may have put a separator. */
export function near(random, key) {
  const cut = random.chance(0.5) ? key.length - 1 : random.below(key.length);
  const stepped = (step) => key.slice(0, cut) + character(key.charCodeAt(cut) + step);
  const choices = [
    key,
    key,
    key + "\x00",
    key + "\xff",
    key.slice(0, cut),
    stepped(1),
    stepped(-1),
  ];
  return random.pick(choices).slice(0, MAX_KEY_BYTES);
}
