export const FLEET_GROUP = "fleet.cattle.io";
/** A `fleet.yaml` is no Kubernetes object. It is followed as one, under the name of its type in Fleet's source. */
export const FLEET_YAML = "FleetYAML";
