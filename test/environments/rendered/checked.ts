import { watchActivity } from "../../../src/system/activity.js";
import { report } from "../../renderers/scenario.js";

/** The report, and what was rendered for it. */
export async function checked(base, edits, policy?, parseCache?) {
  const renders: string[] = [];
  const stop = watchActivity((event) => {
    if (event.is === "started" && event.activity.kind === "render") renders.push(event.activity.what);
  });
  try {
    return { ...(await report({ base, head: { ...base, ...edits }, policy, parseCache })), renders };
  } finally {
    stop();
  }
}
