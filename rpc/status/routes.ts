import type { Store } from "../../engine/types.ts";
import { METRICS_TYPE, renderMetrics } from "./metrics.ts";
import { ASSETS } from "./page/assets.ts";
import { plainText, type Reply } from "./reply.ts";
import { toReport } from "./report.ts";

/** Makes the function that answers a request which the guard has let through. */
export function createRoutes(
  store: Pick<Store, "stats">,
): (method: string, target: string) => Promise<Reply> {
  return async (method, target) => {
    if (method !== "GET" && method !== "HEAD") {
      return plainText(405, "This server is read-only: use GET.", { allow: "GET, HEAD" });
    }
    const [path] = target.split("?");
    if (path === "/metrics") {
      return { status: 200, type: METRICS_TYPE, body: await renderMetrics(store.stats()) };
    }
    if (path === "/page/report.json") {
      const body = JSON.stringify(toReport(store.stats(), Date.now()));
      return { status: 200, type: "application/json", body };
    }
    const asset = ASSETS.get(path);
    if (asset) return { status: 200, ...asset };
    return plainText(
      404,
      "There is no such page. The status page is at /, and metrics at /metrics.",
    );
  };
}
