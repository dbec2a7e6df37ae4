apiVersion: apps/v1
kind: Deployment
metadata:
  name: headroom
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app.kubernetes.io/name: headroom }
  template:
    metadata:
      labels: { app.kubernetes.io/name: headroom }
    spec:
      automountServiceAccountToken: false
      # Service links would set HEADROOM_PORT and the like, among Headroom's own variables.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: headroom }
      containers:
        - name: headroom
          image: headroom
          ports:
            - { name: http, containerPort: 3000 }
          envFrom:
            - secretRef: { name: headroom } # APP_ID, PRIVATE_KEY, WEBHOOK_SECRET
          env:
            - { name: REDIS_URL, value: "redis://redis:6379" }
            - { name: HEADROOM_HOST_RULES, value: /etc/headroom/host-rules.yaml }
          resources:
            # Two analysis threads with a heap of 768 MiB each, the server, git and the renderers.
            requests: { cpu: 500m, memory: 2560Mi }
            limits: { memory: 2560Mi }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          lifecycle:
            # Webhooks keep arriving until the ingress has learnt that the pod is going.
            preStop:
              exec: { command: [sleep, "5"] }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: cache, mountPath: /var/cache/headroom }
            - { name: tmp, mountPath: /tmp }
            - { name: host-rules, mountPath: /etc/headroom, readOnly: true }
      volumes:
        # Twice HEADROOM_CACHE_MIB: the cap is applied after a fetch, not during it.
        - name: cache
          emptyDir: { sizeLimit: 8Gi }
        - name: tmp
          emptyDir: { sizeLimit: 2Gi }
        - name: host-rules
          configMap: { name: headroom-host-rules }
---
apiVersion: v1
kind: Service
metadata:
  name: headroom
spec:
  selector: { app.kubernetes.io/name: headroom }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: headroom
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: headroom }
