// Keeps what a failure leaves, since one that depends on timing may not come again.

const UNCAUGHT_EVENTS = ["error", "unhandledrejection"];

/** Runs `action` in a temporary directory. If it fails, the directory stays, and is named. */
export async function keepingEvidence(action) {
  const directory = Deno.makeTempDirSync({ prefix: "amethyst-evidence-" });
  // An error in the store's background work reaches no caller, and would end the process.
  const { promise: uncaught, reject } = Promise.withResolvers();
  const onUncaught = (event) => {
    event.preventDefault();
    reject(event.reason ?? event.error);
  };
  for (const type of UNCAUGHT_EVENTS) addEventListener(type, onUncaught);
  try {
    await Promise.race([action(directory), uncaught]);
  } catch (cause) {
    throw new Error(`${cause.message}\nThe files are kept in ${directory}`, { cause });
  } finally {
    for (const type of UNCAUGHT_EVENTS) removeEventListener(type, onUncaught);
  }
  Deno.removeSync(directory, { recursive: true });
}

/** Waits for all of `runs`, and then fails with the message of every one that failed. */
export async function allFinished(runs) {
  const errors = (await Promise.allSettled(runs)).flatMap(({ reason }) => reason ?? []);
  if (errors.length === 0) return;
  throw new Error(errors.map(({ message }) => message).join("\n"), { cause: errors[0] });
}
