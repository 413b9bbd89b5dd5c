/** A loopback proxy that stands in for a distant network: it adds delay, and limits nothing. */
import net from "node:net";

export interface DelayingProxy extends Disposable {
  address: string;
}

export async function startDelayingProxy(
  port: number,
  roundTripMs: number,
): Promise<DelayingProxy> {
  const forward = (from: net.Socket, to: net.Socket): void => {
    from.setNoDelay().on("error", () => {});
    from.on("data", (chunk) => setTimeout(() => to.write(chunk), roundTripMs / 2));
    from.on("close", () => setTimeout(() => to.end(), roundTripMs / 2));
  };
  const proxy = net.createServer((near) => {
    const far = net.connect(port, "127.0.0.1");
    forward(near, far);
    forward(far, near);
  });
  await new Promise<void>((resolve) => proxy.listen(0, "127.0.0.1", resolve));
  return {
    address: `127.0.0.1:${(proxy.address() as net.AddressInfo).port}`,
    [Symbol.dispose]: () => void proxy.close(),
  };
}
