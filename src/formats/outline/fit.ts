import type { FitAnswer } from "../../analysis/request.js";
import { code, counted } from "../../prose.js";
import { qualifiedName } from "../figures.js";
import { inEnvironments } from "../headline.js";
import { andMore, type Block, table } from "./blocks.js";

/** How many more replicas fit, and what runs out first. */
export function fitOutline(answers: readonly FitAnswer[], most: number): Block[] {
  return [...answers.slice(0, most).flatMap(answerBlocks), ...andMore(answers.length - most)];
}

function answerBlocks({ environment, workload, replicas, more, bounds }: FitAnswer): Block[] {
  const [name, where] = [code(qualifiedName(workload)), inEnvironments([environment])];
  const has = `It has ${counted(replicas, "replica")}.`;
  if (more === null) {
    return [
      { type: "heading", tone: "unknown", text: `No known quota or node limits the replicas of ${name}${where}` },
      { type: "paragraph", text: `${has} No quota counts its pods, and Headroom has no list of nodes.` },
    ];
  }
  const count = more === 0 ? "No more replicas" : counted(more, "more replica");
  return [
    {
      type: "heading",
      tone: more > 0 ? "good" : "warning",
      text: `${count} of ${name} fit${more === 1 ? "s" : ""}${where}`,
    },
    { type: "paragraph", text: bounds[0] ? `${has} The first to run out is ${bounds[0].what}.` : has },
    ...table<FitAnswer["bounds"][number]>(
      [
        { title: "more replicas", cell: (bound) => `${bound.more}` },
        { title: "until this runs out", align: "left", cell: ({ what }) => what },
      ],
      bounds.length > 1 ? bounds : [],
      10,
    ),
  ];
}
