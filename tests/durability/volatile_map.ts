/**
 * A map as a disk cache holds it: a change shows at once, and is durable only once synced. A file
 * is such a map of its blocks and its size, and a directory is one of its names.
 */
export class VolatileMap {
  /** Changes since the last sync, oldest first. A value of `undefined` is a removal. */
  pending = [];
  /** Counts changes, so that a sync can cover just those made before it began. */
  version = 0;

  constructor(durable = new Map()) {
    this.durable = durable;
    this.current = new Map(durable);
  }

  /** `isData` marks a change that a failed sync can lose for good. */
  set(key, value, isData = false) {
    assign(this.current, key, value);
    this.pending.push({ key, value, isData, version: ++this.version });
  }

  sync(version = this.version) {
    while (this.pending[0]?.version <= version) {
      const { key, value } = this.pending.shift();
      assign(this.durable, key, value);
    }
  }

  /** As Linux does after a failed fsync: the data stays readable, but no later sync writes it. */
  abandon(version) {
    this.pending = this.pending.filter((change) => !change.isData || change.version > version);
  }

  /** What the disk may hold. Each key has its last value with probability `survival`. */
  survivors(random, survival) {
    const held = new Map(this.durable);
    for (const [key, changes] of Map.groupBy(this.pending, (change) => change.key)) {
      if (random.chance(survival)) assign(held, key, changes.at(-1).value);
      else if (survival > 0 && random.chance(0.3)) assign(held, key, random.pick(changes).value);
    }
    return held;
  }

  /** Takes on the whole state of `source`, with `convert` applied to each value. */
  copyFrom(source, convert = (value) => value) {
    const copy = (map) => new Map(Array.from(map, ([key, value]) => [key, convert(value)]));
    this.durable = copy(source.durable);
    this.current = copy(source.current);
    this.pending = source.pending.map((one) => ({
      ...one,
      value: one.value && convert(one.value),
    }));
    this.version = source.version;
    return this;
  }
}

function assign(map, key, value) {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}
