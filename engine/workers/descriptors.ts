import { isOutOfDescriptors } from "../errors.ts";

/** A Worker takes 11 descriptors. The rest are a margin for the host, and for the first job. */
const NEEDED = 24;

/**
 * Throws if the process is short of descriptors, since Deno aborts it when a new Worker cannot get
 * its own. They are counted by opening `directory`, which the caller must be allowed to read.
 */
export function checkDescriptors(directory: string): void {
  using opened = new DisposableStack();
  try {
    for (let i = 0; i < NEEDED; i++) opened.use(Deno.openSync(directory));
  } catch (error) {
    if (isOutOfDescriptors(error)) throw error;
  }
}
