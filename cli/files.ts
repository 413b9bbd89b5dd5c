/** Opens the files that arguments name. */
import { UsageError } from "./flags.ts";
import { readText, TextError } from "./text.ts";

const MAX_SMALL_FILE_CHARACTERS = 2 ** 22;

/** Opens a file to read, or says which argument is wrong and why. */
export async function openInput(path: string, role: string): Promise<Deno.FsFile> {
  const unreadable = (reason: string): UsageError =>
    new UsageError(`Cannot read ${role} "${path}": ${reason}.`);
  const file = await Deno.open(path).catch((error) => {
    if (error instanceof Deno.errors.NotCapable) throw error;
    throw unreadable(systemReason(error));
  });
  if (!(await file.stat()).isDirectory) return file;
  file.close();
  throw unreadable("it is a directory");
}

/** The lines of a small text file that are not blank, trimmed. */
export async function readTrimmedLines(path: string, role: string): Promise<string[]> {
  const file = await openInput(path, role);
  let text = "";
  try {
    for await (const piece of readText(file.readable)) {
      if ((text += piece).length > MAX_SMALL_FILE_CHARACTERS) throw new TextError("is too long");
    }
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    const advice = error.isEncoding ? ". Save the file as UTF-8" : "";
    throw new UsageError(`Cannot read ${role} "${path}": it ${error.message}${advice}.`);
  }
  return text.split(/[\r\n]/).map((line) => line.trim()).filter((line) => line !== "");
}

export async function exists(path: string): Promise<boolean> {
  try {
    await Deno.lstat(path);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    if (error instanceof Deno.errors.NotADirectory) return false;
    throw error;
  }
}

/** The system's words, without the error number and the call that Deno appends. */
export function systemReason(error: Error): string {
  return error.message.replace(/ \(os error .*/s, "").toLowerCase();
}
