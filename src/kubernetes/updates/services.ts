import { code } from "../../prose.js";
import { type FieldPath, type JsonObject, valueAt } from "../manifest.js";
import { type Edit, editBetween, editOf, type UpdateCheck } from "./refused-edit.js";

const WAY = "give the Service a new name, or delete it before the merge";

/** Mirrors `ValidateServiceUpdate`, after `patchAllocatedValues` has put back what the new version leaves out. */
export const checkService: UpdateCheck = (before, after) => {
  const both = (field: string, value: string): boolean =>
    [before, after].every((body) => valueAt(body, ["spec", field]) === value);
  const whereBothState = (...path: FieldPath): Edit | undefined => {
    const [was, is] = [before, after].map((body) => valueAt(body, ["spec", ...path]));
    return was && is ? editBetween(was, is, ["spec", ...path]) : undefined;
  };
  if ([before, after].some((body) => valueAt(body, ["spec", "type"]) === "ExternalName")) return undefined;

  const address =
    addressEdit(before, after) ??
    (addressOf(before) === "None" ? undefined : (whereBothState("clusterIPs", 1) ?? whereBothState("ipFamilies", 0)));
  if (address) return { ...address, rule: "A Service keeps the cluster IP that it was created with", way: WAY };
  if (!both("type", "LoadBalancer")) return undefined;
  const balancerClass = editOf(before, after, { "spec.loadBalancerClass": undefined });
  const edit =
    balancerClass ?? (both("externalTrafficPolicy", "Local") ? whereBothState("healthCheckNodePort") : undefined);
  const isAdded = balancerClass && !valueAt(before, balancerClass.path);
  return (
    edit && {
      ...edit,
      rule: "A load balancer's class and health check port cannot change",
      way: WAY,
      doubt: isAdded ? "The update passes if a webhook has given the Service that class already." : undefined,
    }
  );
};

function addressOf(body: JsonObject): unknown {
  return valueAt(body, ["spec", "clusterIP"]) || valueAt(body, ["spec", "clusterIPs", 0]);
}

/** A Service that stated no address was given one, which may be the one that it states now. */
function addressEdit(before: JsonObject, after: JsonObject): Edit | undefined {
  const [was, is] = [addressOf(before), addressOf(after)];
  const path = ["spec", "clusterIP"];
  if (!was) return is === "None" ? { path, what: "`clusterIP: None` is added" } : undefined;
  if (is && is !== was) return editBetween(was, is, path);
  const type = String(valueAt(after, ["spec", "type"]));
  const needsAddress = (body: JsonObject): boolean =>
    ["NodePort", "LoadBalancer"].includes(String(valueAt(body, ["spec", "type"])));
  return was === "None" && needsAddress(after) && !needsAddress(before)
    ? { path: ["spec", "type"], what: `this one is headless, and ${code(`type: ${type}`)} needs an address` }
    : undefined;
}
