export function quota(cpu: string, namespace = "shop"): string {
  return `apiVersion: v1
kind: ResourceQuota
metadata:
  name: compute
  namespace: ${namespace}
spec:
  hard:
    requests.cpu: "${cpu}"
`;
}

export const REPLICAS_LINE = 7;
export const MEMORY_LINE = 24;

/** It is recreated and not rolled, so that it needs no room beyond its replicas. */
export function deployment({ name = "cart", namespace = "shop", replicas = 2, cpu = "500m", memory = "128Mi" } = {}) {
  return `apiVersion: apps/v1
kind: Deployment
metadata:
  name: ${name}
  namespace: ${namespace}
spec:
  replicas: ${replicas}
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: ${name}
  template:
    metadata:
      labels:
        app: ${name}
    spec:
      containers:
        - name: ${name}
          image: example/${name}
          resources:
            requests:
              cpu: ${cpu}
              memory: ${memory}
`;
}

/** A quota of 4 CPUs, of which `cart` uses 1. */
export const SHOP = { "README.md": "A shop.\n", "shop/quota.yaml": quota("4"), "shop/cart.yaml": deployment() };

/** `cart` with that many replicas of half a CPU. Up to 7 fit with no warning, and 9 do not fit. */
export const cart = (replicas: number) => ({ "shop/cart.yaml": deployment({ replicas }) });

/** Another workload of half a CPU a replica, in `shop` or elsewhere. */
export const search = (replicas: number, namespace = "shop") => ({
  [`${namespace}/search.yaml`]: deployment({ name: "search", namespace, replicas }),
});

export const nodes = (cpu: number) => ({
  ".github/capacity.yml": `nodePools: [{name: all, count: 1, allocatable: {cpu: ${cpu}, memory: 64Gi}}]`,
});
