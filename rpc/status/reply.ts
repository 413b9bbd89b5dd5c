/** What the status server answers to one request. */
export interface Reply {
  status: number;
  type: string;
  body: string;
  headers?: Record<string, string>;
}

export function plainText(status: number, message: string, headers?: Reply["headers"]): Reply {
  return { status, type: "text/plain; charset=utf-8", body: `${message}\n`, headers };
}
