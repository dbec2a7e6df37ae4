import type { IncomingMessage } from "node:http";
import type { Probot } from "probot";
import type { Log } from "../github/log.js";
import { inMebibytes } from "../limits.js";

export interface Answer {
  readonly status: number;
  readonly text: string;
}

/** GitHub sends no larger event. */
export const WEBHOOK_BYTES = 25 * 2 ** 20;
/** A body is held before its signature can be checked, so anyone can make the server hold this much. */
const MOST_HELD_BYTES = 4 * WEBHOOK_BYTES;

const TOO_LARGE = { status: 413, text: `The event is larger than the limit of ${inMebibytes(WEBHOOK_BYTES)}.` };
const TOO_MANY = {
  status: 503,
  text: `The events being received together exceed the limit of ${inMebibytes(MOST_HELD_BYTES)}.`,
};

/** Stands in for Probot's middleware, which reads a body of any size. */
export class WebhookRoute {
  private heldBytes = 0;

  constructor(
    private readonly webhooks: Pick<Probot["webhooks"], "verify" | "receive">,
    private readonly log: Log,
  ) {}

  async answer(request: IncomingMessage): Promise<Answer> {
    const header = (name: string): string => String(request.headers[name] ?? "");
    const [delivery, event, signature] = [
      header("x-github-delivery"),
      header("x-github-event"),
      header("x-hub-signature-256"),
    ];
    const refuse = (answer: Answer): Answer => {
      this.log.warn({ delivery: delivery.slice(0, 64), status: answer.status }, answer.text);
      return answer;
    };
    if (!delivery || !event || !signature)
      return refuse({ status: 400, text: "The headers of a signed GitHub event are missing." });
    if (!/^application\/json\s*(;|$)/i.test(header("content-type")))
      return refuse({ status: 415, text: "The content type must be application/json." });
    const body = await this.read(request);
    if (typeof body !== "string") return refuse(body);
    if (body === "" || !(await this.webhooks.verify(body, signature)))
      return refuse({ status: 400, text: "The signature does not match WEBHOOK_SECRET." });
    try {
      await this.webhooks.receive({ id: delivery, name: event as never, payload: JSON.parse(body) });
      return { status: 200, text: "Received." };
    } catch (error) {
      // The queue does not fail, so the event itself is at fault, and sending it again would not help.
      this.log.error({ delivery, event, err: error }, "The event could not be read");
      return { status: 400, text: "The event could not be read." };
    }
  }

  /** A body that is refused is read on and dropped, so that the sender gets to see the answer. */
  private read(request: IncomingMessage): Promise<string | Answer> {
    return new Promise((resolve) => {
      let chunks: Buffer[] | undefined = [];
      let bytes = 0;
      const end = (result: string | Answer): void => {
        if (chunks) this.heldBytes -= bytes;
        chunks = undefined;
        resolve(result);
      };
      if (Number(request.headers["content-length"]) > WEBHOOK_BYTES) end(TOO_LARGE);
      request.on("data", (chunk: Buffer) => {
        if (!chunks) return;
        chunks.push(chunk);
        bytes += chunk.length;
        this.heldBytes += chunk.length;
        if (bytes > WEBHOOK_BYTES) end(TOO_LARGE);
        else if (this.heldBytes > MOST_HELD_BYTES) end(TOO_MANY);
      });
      request.on("end", () => end(Buffer.concat(chunks ?? []).toString()));
      request.on("close", () => end({ status: 400, text: "The event was cut off." }));
    });
  }
}
