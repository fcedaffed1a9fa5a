# The gateway at auth.example.com, and an app behind it at app.example.com.
# docs/forward-auth.md has the settings that go with it.
tls:
  certificates:
    - certFile: /etc/ssl/example.com/fullchain.pem
      keyFile: /etc/ssl/example.com/privkey.pem

http:
  routers:
    gateway:
      rule: Host(`auth.example.com`)
      middlewares: [drop-claims]
      service: gateway
    app:
      rule: Host(`app.example.com`)
      middlewares: [drop-claims, check]
      service: app
    app-api:
      rule: Host(`app.example.com`) && PathPrefix(`/api/`)
      middlewares: [drop-claims, check-api]
      service: app
    app-admin:
      rule: Host(`app.example.com`) && (Path(`/admin`) || PathPrefix(`/admin/`))
      middlewares: [drop-claims, check-admin]
      service: app

  middlewares:
    drop-claims:
      headers:
        customRequestHeaders:
          Forwarded: ""
          X-Forwarded-Email: ""
          X-Forwarded-Method: ""
          X-Forwarded-Uri: ""
          X-Forwarded-User: ""
          X-Original-Url: ""
          X-Request-Id: ""

    # forwardAuth takes one address: give it a name that leads to every replica,
    # such as a Kubernetes Service.
    check:
      forwardAuth: &check
        address: http://qubital-auth:8080/auth/check?redirect=true
        trustForwardHeader: false
        authRequestHeaders: [Accept, Access-Control-Request-Method, Authorization, Cookie, Origin, Sec-Fetch-Mode]
        # What matches is removed from the visitor's request, and then taken from
        # the check's answer. Many frameworks read an underscore as a hyphen.
        authResponseHeadersRegex: (?i)^x([-_](auth|original)[-_]|_forwarded|-forwarded.*_)
    check-api:
      forwardAuth:
        <<: *check
        address: http://qubital-auth:8080/auth/check?redirect=true&preflight=true
    check-admin:
      forwardAuth:
        <<: *check
        # A role alone would admit the owner of any organization.
        address: http://qubital-auth:8080/auth/check?redirect=true&role=admin&organization=YOUR-ORGANIZATION-ID

  services:
    gateway:
      loadBalancer:
        servers:
          - url: http://10.0.0.11:8080
          - url: http://10.0.0.12:8080
        healthCheck: {path: /readyz, interval: 2s, timeout: 1s}
    app:
      loadBalancer:
        servers:
          - url: http://10.0.0.21:3000
