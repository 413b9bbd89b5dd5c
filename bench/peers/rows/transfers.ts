/** Transactions that each move 1 from one key to another. */
import { Buffer } from "node:buffer";
import type { PeerTransaction } from "../stores/peer.ts";
import { entriesAt, type Measure } from "./job.ts";
import { stopWriteClock } from "./write_clock.ts";

const [FROM, TO] = [Buffer.from("account/from"), Buffer.from("account/to")];
/** Every store copies a value as it is put. */
const balance = Buffer.alloc(4);

/** So many of them at the standard size, shared among at most `mostCallers` who each await one at a time. */
export function transfers(standardCount: number, mostCallers: number): Measure {
  return async (peer, job, reopen) => {
    const count = entriesAt(job.keys, standardCount);
    const callers = Math.min(count, mostCallers);
    const each = Math.ceil(count / callers);
    await peer.transaction!((tx) => [FROM, TO].forEach((key) => tx.put(key, Buffer.alloc(4))));
    const startMs = performance.now();
    await Promise.all(Array.from({ length: callers }, async () => {
      for (let done = 0; done < each; done++) await peer.transaction!(transfer);
    }));
    const figures = await stopWriteClock(peer, job, each * callers, startMs);
    const reopened = await reopen();
    const balances = [balanceOf((await reopened.get(FROM))!), balanceOf((await reopened.get(TO))!)];
    await reopened.close();
    if (balances[0] === -each * callers && balances[1] === each * callers) return figures;
    throw new Error(
      `After ${each * callers} transfers the balances are ${balances.join(" and ")}.`,
    );
  };
}

function transfer(tx: PeerTransaction): void {
  const from = balanceOf(tx.get(FROM)!), to = balanceOf(tx.get(TO)!);
  balance.writeInt32LE(from - 1);
  tx.put(FROM, balance);
  balance.writeInt32LE(to + 1);
  tx.put(TO, balance);
}

function balanceOf(value: Uint8Array): number {
  return value[0] | value[1] << 8 | value[2] << 16 | value[3] << 24;
}
