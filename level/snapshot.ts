import type { Snapshot } from "../mod.ts";
import { AbstractSnapshot } from "./abstract_level.ts";

// The package's typings leave out the argument that its constructor requires.
const Base = AbstractSnapshot as new (options: object) => AbstractSnapshot;

/** An explicit snapshot. The base class delays `_close` until reads in progress have finished. */
export class LevelSnapshot extends Base {
  readonly view: Snapshot;

  constructor(view: Snapshot, options: object) {
    super(options);
    this.view = view;
  }

  _close(): Promise<void> {
    this.view.close();
    return Promise.resolve();
  }
}

/** The view behind a read's `snapshot` option, if it has one. */
export function viewOf(options: { snapshot?: unknown }): Snapshot | undefined {
  const { snapshot } = options;
  if (snapshot === undefined || snapshot === null) return undefined;
  if (snapshot instanceof LevelSnapshot) return snapshot.view;
  throw new TypeError("The option 'snapshot' must be the result of this database's snapshot()");
}
