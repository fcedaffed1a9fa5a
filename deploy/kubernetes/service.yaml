# The admin port is left out, so that no ingress can expose it by mistake.
apiVersion: v1
kind: Service
metadata:
  name: qubital-auth
  labels: {app.kubernetes.io/name: qubital-auth}
spec:
  selector: {app.kubernetes.io/name: qubital-auth}
  ports:
    - {name: http, port: 8080, targetPort: http}
