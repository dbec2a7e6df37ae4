apiVersion: apps/v1
kind: Deployment
metadata:
  name: cart
  namespace: shop
spec:
  replicas: 3
  selector:
    matchLabels: { app: cart }
  template:
    metadata:
      labels: { app: cart }
    spec:
      containers:
        - name: cart
          image: registry.example.com/shop/cart:2.3.1
          resources:
            requests:
              cpu: 400m
              memory: 384Mi
            limits:
              memory: 512Mi
