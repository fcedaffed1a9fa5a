apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: qubital-auth
  labels: {app.kubernetes.io/name: qubital-auth}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: qubital-auth}
