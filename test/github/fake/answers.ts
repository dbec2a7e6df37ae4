import type { ServerResponse } from "node:http";

export interface Answer {
  readonly status: number;
  readonly text: string;
  readonly headers?: Record<string, string>;
}

export function json(status: number, data: unknown, headers?: Answer["headers"]): Answer {
  return { status, text: JSON.stringify(data), headers };
}

/** The page that the address asks for, with a link to the next. */
export function pageOf(items: unknown[], url: URL, pager: string): Answer {
  const { searchParams: query } = url;
  const [page, size] = [Number(query.get(pager) ?? 1), Math.min(100, Number(query.get("per_page") ?? 30))];
  query.set(pager, String(page + 1));
  const link = items.length > page * size ? { link: `<${url}>; rel="next"` } : {};
  return json(200, items.slice((page - 1) * size, page * size), link);
}

/** Makes a response send only the first half of the body that it is ended with. */
export function cutShort(response: ServerResponse, how: "broken" | "clean"): void {
  const end = response.end.bind(response);
  response.end = ((body = "") => {
    const half = Buffer.from(body).subarray(0, Buffer.byteLength(body) / 2);
    if (how === "clean") return end(half);
    response.write(half, () => response.destroy());
    return response;
  }) as never;
}
