// Run by client_test.ts in its own process: each side in turn sends GOAWAY to an idle connection.
import { connect } from "../../rpc/client.ts";
import { startServer } from "../../rpc/server/server.ts";
import { serve, sleep } from "./harness.ts";

await using service = await serve();
for (let cycle = 0; cycle < 10; cycle++) {
  const server = await startServer(service.store, { port: 0 });
  const db = await connect(server.address);
  await db.put(String(cycle), "v");
  await sleep(20);
  for (const side of cycle % 2 ? [server, db] : [db, server]) {
    await side.close();
    await sleep(20);
  }
}
console.log(await service.db.count());
