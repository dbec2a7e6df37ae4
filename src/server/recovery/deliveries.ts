import type { GitHub } from "../../github/api/client.js";
import type { Log } from "../../github/log.js";

/** A delivery that keeps failing is let go after this many tries. */
const MOST_TRIES = 10;
const MOST_PAGES = 50;

/** Asks GitHub to send again what never reached a replica, since GitHub does not do so by itself. */
export async function redeliverMissed(app: GitHub, since: number, log: Log): Promise<void> {
  const tries = new Map<string, { id: number | bigint; status_code: number }[]>();
  let pages = 0;
  // The newest come first, so a delivery's later tries are seen before it.
  for await (const { data } of app.paginate.iterator(app.rest.apps.listWebhookDeliveries, { per_page: 100 })) {
    const recent = data.filter(({ delivered_at }) => Date.parse(delivered_at) >= since);
    for (const delivery of recent) tries.set(delivery.guid, [...(tries.get(delivery.guid) ?? []), delivery]);
    if (recent.length < data.length || ++pages === MOST_PAGES) break;
  }
  for (const [delivery, each] of [...tries].reverse()) {
    if (each.length >= MOST_TRIES || !each.every(({ status_code }) => wasMissed(status_code))) continue;
    await app.rest.apps.redeliverWebhookDelivery({ delivery_id: each[0]?.id as number }).then(
      () => log.info({ delivery }, "Requested redelivery of a missed webhook"),
      (error) => log.warn({ delivery, err: error }, "Redelivery of a missed webhook could not be requested"),
    );
  }
}

/** No answer, or one from a proxy that found no replica. What Headroom itself refused it would refuse again. */
function wasMissed(status: number): boolean {
  return status < 200 || status >= 500 || [404, 408, 429].includes(status);
}
