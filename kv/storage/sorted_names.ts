const MOST_RUN_NAMES = 512;

/** A set of strings in order. It is kept in short runs, so that an insertion moves few of them. */
export class SortedNames {
  /** Only a lone run may be empty. */
  private readonly runs: string[][] = [[]];

  /** It must not be there yet. */
  add(name: string): void {
    const [index, place] = this.locate(name);
    const run = this.runs[index];
    run.splice(place, 0, name);
    if (run.length > MOST_RUN_NAMES) this.runs.splice(index + 1, 0, run.splice(MOST_RUN_NAMES / 2));
  }

  /** It must be there. */
  delete(name: string): void {
    const [index, place] = this.locate(name);
    this.runs[index].splice(place, 1);
    if (this.runs[index].length === 0 && this.runs.length > 1) this.runs.splice(index, 1);
  }

  *between(start: string, end: string, reverse: boolean): Generator<string, void> {
    const step = reverse ? -1 : 1;
    let [index, place] = this.locate(reverse ? end : start);
    if (reverse) place--;
    for (let run = this.runs[index]; run !== undefined; place = reverse ? run?.length - 1 : 0) {
      for (; place >= 0 && place < run.length; place += step) {
        if (run[place] < start || run[place] >= end) return;
        yield run[place];
      }
      run = this.runs[index += step];
    }
  }

  /** The run where `name` is or would be, and its place there. */
  private locate(name: string): [number, number] {
    const { runs } = this;
    const index = firstWhere(runs.length - 1, (i) => runs[i].at(-1)! >= name);
    return [index, firstWhere(runs[index].length, (i) => runs[index][i] >= name)];
  }
}

/** The least index below `count` from which on `holds` does, or else `count`. */
function firstWhere(count: number, holds: (index: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = low + high >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
