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
      - path: _test\.go$|^internal/apptest/
        linters: [gosec, noctx]
      # The benchmark's only input is its own command line, so nothing in it is tainted.
      - path: ^bench/
        linters: [gosec]
        text: via taint analysis
      # Each of these is documented on the interface that it implements.
      - path: ^internal/sqlstore/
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

    # Imports run one way: cmd → app → broker, admin, adapters → login →
    # account, session. Every rule that matches a file applies to it.
    depguard:
      rules:
        client:
          files: ["${base-path}/client/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/coreos/go-oidc/v3
            - github.com/go-jose/go-jose/v4
            - github.com/pkg/browser
            - github.com/qubital/qubital-auth/client
            - golang.org/x/oauth2
            - golang.org/x/sync

        finalpage:
          files: ["${base-path}/finalpage/**", "!$test"]
          list-mode: lax
          allow: [github.com/qubital/qubital-auth/internal/theme]
          deny:
            - {pkg: github.com/qubital/qubital-auth, desc: "pages are data in, HTML out"}
            - {pkg: github.com/labstack/echo, desc: "pages are data in, HTML out"}

        leaves:
          files:
            - ${base-path}/internal/{audit,problem,provider,secret,storage,text,theme}/*.go
            - "!$test"
          list-mode: lax
          allow:
            - github.com/qubital/qubital-auth/internal/audit
            - github.com/qubital/qubital-auth/internal/problem
            - github.com/qubital/qubital-auth/internal/secret
            - github.com/qubital/qubital-auth/internal/storage
            - github.com/qubital/qubital-auth/internal/text
          deny:
            - {pkg: github.com/qubital/qubital-auth, desc: a leaf imports only other leaves}

        session:
          files: ["${base-path}/session/**", "!$test"]
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/account, desc: session knows no accounts}
            - {pkg: github.com/qubital/qubital-auth/internal/login, desc: login imports session}
            - {pkg: github.com/qubital/qubital-auth/internal/provider, desc: session knows no provider}

        account:
          files: ["${base-path}/internal/account/**", "!$test"]
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/login, desc: login imports account}

        domain:
          files: ["${base-path}/{session,internal/account,internal/login}/**", "!$test"]
          deny:
            - {pkg: github.com/jmoiron/sqlx, desc: SQL belongs to sqlstore}
            - {pkg: github.com/labstack/echo, desc: HTTP belongs to broker and admin}
            - {pkg: github.com/lib/pq, desc: SQL belongs to sqlstore}
            - {pkg: github.com/qubital/qubital-auth/finalpage, desc: pages belong to broker}
            - {pkg: github.com/redis/go-redis, desc: Redis belongs to redisstore}

        # The adapters, and the servers beside them, meet only in the wiring.
        wiring:
          files:
            - ${base-path}/{broker,session}/**
            - ${base-path}/internal/{account,admin,login,redisstore,sqlstore}/**
            - ${base-path}/internal/provider/{firebase,google,workos}/**
            - "!$test"
          deny:
            - {pkg: github.com/qubital/qubital-auth/broker$, desc: only the wiring imports a server}
            - {pkg: github.com/qubital/qubital-auth/internal/admin$, desc: only the wiring imports a server}
            - {pkg: github.com/qubital/qubital-auth/internal/app$, desc: the wiring imports this package}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/firebase, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/google, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/provider/workos, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/redisstore$, desc: only the wiring imports an adapter}
            - {pkg: github.com/qubital/qubital-auth/internal/sqlstore$, desc: only the wiring imports an adapter}

        workos-sdk:
          files: [$all, "!$test", "!${base-path}/internal/provider/workos/**"]
          deny:
            - {pkg: github.com/workos/workos-go, desc: SDK types stop at internal/provider/workos}

        devidp:
          files:
            - $all
            - "!$test"
            - "!${base-path}/{bench,cmd,e2e}/**"
            - "!${base-path}/internal/{apptest,dev,devidp,testenv}/**"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/devidp, desc: serve must hold no development route}

        test-support:
          files:
            - $all
            - "!$test"
            - "!${base-path}/{bench,e2e}/**"
            - "!${base-path}/internal/**test/*.go"
          deny:
            - {pkg: github.com/qubital/qubital-auth/internal/apptest, desc: for tests only}
            - {pkg: github.com/qubital/qubital-auth/internal/testenv, desc: for tests only}
