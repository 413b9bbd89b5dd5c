import { assertEquals, assertRejects, assertThrows } from "../assert.ts";
import { scratchStore, text } from "../support/stores.ts";

const number = ({ key }) => Number(text(key));
const isOdd = (entry) => number(entry) % 2 === 1;

const USES = [
  (scan) => scan.map((entry, index) => number(entry) * index).toArray(),
  (scan) => scan.filter(isOdd).drop(1).take(2).map(number).toArray(),
  (scan) => scan.flatMap((entry) => [number(entry), 0]).take(3).toArray(),
  (scan) => scan.take(0).toArray(),
  (scan) => scan.take(Infinity).drop(99).toArray(),
  (scan) => scan.map(number).reduce((sum, item) => sum + item),
  (scan) => scan.reduce((all, entry, index) => `${all} ${number(entry)}@${index}`, undefined),
  (scan) => scan.map(number).find((item) => item > 2),
  (scan) => scan.find(() => false),
  (scan) => scan.some(isOdd),
  (scan) => scan.some(() => false),
  (scan) => scan.every(isOdd),
  (scan) => scan.every(() => true),
  (scan) => scan.forEach(() => {}),
  (scan) => scan.map(number).return(),
];

async function withDigits() {
  const store = await scratchStore();
  for (let digit = 1; digit <= 9; digit++) await store.db.put(String(digit), "");
  return store;
}

Deno.test("each helper of scan does what the language's own does for scanSync, and releases it", async () => {
  await using store = await withDigits();
  const { db } = store;
  for (const use of USES) {
    assertEquals(await use(db.scan()), use(db.scanSync()), String(use));
    assertEquals(db.stats().pinned.scans, 0, String(use));
  }
});

Deno.test("helpers await their callbacks, and release the scan when one fails", async () => {
  await using store = await withDigits();
  const { db } = store;
  const later = (convert) => (item) => Promise.resolve(convert(item));
  assertEquals(await db.scan().filter(later(isOdd)).map(later(number)).toArray(), [1, 3, 5, 7, 9]);
  await assertRejects(
    () => db.scan().map(() => Promise.reject(new RangeError())).toArray(),
    RangeError,
  );
  await assertRejects(() => db.scan({ limit: 0 }).reduce(() => {}), TypeError);
  assertThrows(() => db.scan({ limit: 0 }).take(-1), RangeError);
  {
    using _unread = db.scan().filter(isOdd).take(1);
  }
  assertEquals(db.stats().pinned.scans, 0);
});
