// Keeps what a failure leaves, since one that depends on timing may not come again.

/** Runs `action` in a temporary directory. If it fails, the directory stays, and is named. */
export async function keepingEvidence(action) {
  const directory = Deno.makeTempDirSync({ prefix: "amethyst-evidence-" });
  try {
    await action(directory);
  } catch (cause) {
    throw new Error(`${cause.message}\nThe files are kept in ${directory}`, { cause });
  }
  Deno.removeSync(directory, { recursive: true });
}

/** Waits for all of `runs`, and then fails with the message of every one that failed. */
export async function allFinished(runs) {
  const errors = (await Promise.allSettled(runs)).flatMap(({ reason }) => reason ?? []);
  if (errors.length === 0) return;
  throw new Error(errors.map(({ message }) => message).join("\n"), { cause: errors[0] });
}
