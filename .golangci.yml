version: "2"

run:
  build-tags: [soak]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofumpt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/qubital/qubital-auth]

linters:
  default: none
  enable:
    - bodyclose
    - depguard
    - errcheck
    - errorlint
    - gocritic
    - gosec
    - govet
    - ineffassign
    - misspell
    - modernize
    - noctx
    - nolintlint
    - revive
    - rowserrcheck
    - sqlclosecheck
    - staticcheck
    - thelper
    - unconvert
    - unparam
    - unused
    - usestdlibvars

  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests hold made-up secrets and call their own servers.
      - path: _test\.go$|^internal/testkit/apptest/
        linters: [gosec, noctx]
      # The benchmark's only input is its own command line, so nothing in it is tainted.
      - path: ^bench/
        linters: [gosec]
        text: via taint analysis
      # Each of these is documented on the interface that it implements.
      - path: ^internal/store/sqlstore/
        linters: [revive]
        text: exported method Tx\.

  settings:
    gosec:
      excludes: [G104] # errcheck's job
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test: {begin: false} # A conformance case takes a *testing.T but is no helper.

    # Imports run one way: cmd → app → broker, operator, adapters → login →
    # oauth, account, session. Every rule that matches a file applies to it.
    depguard:
      rules:
        client:
          files: ["${base-path}/client/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/coreos/go-oidc/v3
            - github.com/go-jose/go-jose/v4
            - github.com/godbus/dbus/v5
            - github.com/gofrs/flock
            - github.com/pkg/browser
            - github.com/qubital/qubital-auth/client
            - github.com/zalando/go-keyring
            - golang.org/x/oauth2
            - golang.org/x/sync
            - golang.org/x/sys/windows/registry

        finalpage:
          files: ["${base-path}/finalpage/**", "!$test"]
          list-mode: lax
          allow: [github.com/qubital/qubital-auth/internal/i18n, github.com/qubital/qubital-auth/internal/theme]
          deny:
            - {pkg: github.com/qubital/qubital-auth, desc: "pages are data in, HTML out"}
            - {pkg: github.com/labstack/echo, desc: "pages are data in, HTML out"}

        leaves:
          files:
            - "${base-path}/internal/{audit,budget,i18n,problem,provider,secret,store,text,theme}/*.go"
            - "!$test"
          list-mode: lax
          allow:
            - github.com/qubital/qubital-auth/internal/audit
            - github.com/qubital/qubital-auth/internal/i18n
            - github.com/qubital/qubital-auth/internal/problem
            - github.com/qubital/qubital-auth/internal/secret
            - github.com/qubital/qubital-auth/internal/store$
            - github.com/qubital/qubital-auth/internal/text
          deny:
            - {pkg: github.com/qubital/qubital-auth, desc: a leaf imports only other leaves}

        session:
          files:
            - "${base-path}/session/**"
            - "!$test"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/account, desc: session knows no accounts}
            - {pkg: github.com/qubital/qubital-auth/internal/login, desc: login imports session}
            - {pkg: github.com/qubital/qubital-auth/internal/oauth, desc: login joins the two}
            - {pkg: github.com/qubital/qubital-auth/internal/provider, desc: session knows no provider}

        below-login:
          files:
            - "${base-path}/internal/{account,oauth,provider}/**"
            - "!$test"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/login, desc: login imports this package}

        rules:
          files:
            - "${base-path}/{session,internal/account,internal/login,internal/oauth}/**"
            - "!$test"
          deny:
            - {pkg: github.com/jmoiron/sqlx, desc: SQL belongs to sqlstore}
            - {pkg: github.com/labstack/echo, desc: HTTP belongs to the servers}
            - {pkg: github.com/lib/pq, desc: SQL belongs to sqlstore}
            - {pkg: github.com/qubital/qubital-auth/finalpage, desc: pages belong to broker}
            - {pkg: github.com/qubital/qubital-auth/internal/web, desc: HTTP belongs to the servers}
            - {pkg: github.com/redis/go-redis, desc: Redis belongs to redisstore}

        stores:
          files:
            - "${base-path}/internal/store/**"
            - "!$test"
          deny:
            - {pkg: github.com/labstack/echo, desc: a store knows no HTTP}
            - {pkg: github.com/qubital/qubital-auth/finalpage, desc: a store knows no pages}
            - {pkg: github.com/qubital/qubital-auth/internal/web, desc: a store knows no HTTP}

        # Adapters and servers meet only in the wiring. Every package is held to
        # this, new ones too, unless it is named here as wiring or stands above it.
        wiring:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{bench,cmd,e2e}/**"
            - "!${base-path}/internal/{app,dev,testkit}/**"
            - "!${base-path}/internal/operator/doctor/**"
          deny:
            - {pkg: github.com/qubital/qubital-auth/broker, desc: only the wiring imports a server}
            - {pkg: github.com/qubital/qubital-auth/internal/app$, desc: the wiring imports this package}
            - {pkg: github.com/qubital/qubital-auth/internal/dev$, desc: serve must hold no development route}
            - {pkg: github.com/qubital/qubital-auth/internal/dev/, desc: serve must hold no development route}
            - {pkg: github.com/qubital/qubital-auth/internal/jobs/mail, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/operator, desc: only the wiring imports what operators use}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/firebase, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/google, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/workos, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/store/redisstore, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/store/sqlstore, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/telemetry, desc: the wiring passes hooks instead}

        serve:
          files:
            - "${base-path}/internal/{app,operator}/**"
            - "!$test"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/dev$, desc: serve must hold no development route}
            - {pkg: github.com/qubital/qubital-auth/internal/dev/, desc: serve must hold no development route}

        workos-sdk:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/internal/provider/workos/**"
          deny:
            - {pkg: github.com/workos/workos-go, desc: SDK types stop at internal/provider/workos}

        testkit:
          files:
            - "$all"
            - "!$test"
            - "!${base-path}/{bench,e2e}/**"
            - "!${base-path}/internal/testkit/**"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/testkit, desc: for tests and the benchmark only}
