version: "3"

tasks:
  default:
    cmd: "'{{.TASK_EXE}}' --list"
    silent: true

  dev:
    desc: Run the service with everything embedded
    cmd: go run ./cmd/qubital-auth dev {{.CLI_ARGS}}

  test:
    desc: Run the tests, skipping those whose programs are not installed
    cmd: go test ./... {{.CLI_ARGS}}

  quick:
    desc: Run the quick tests, which need only Go
    cmd: bash tools/quick-test {{.CLI_ARGS}}

  lint:
    desc: Check all Go and JavaScript
    deps: [node-modules]
    cmd: bash tools/lint

  build:
    desc: Build static binaries for every platform into dist
    vars:
      DESCRIBED:
        sh: git describe --tags --always --dirty 2>/dev/null || echo dev
    cmds:
      - for:
          matrix:
            OS: [linux, darwin, windows]
            ARCH: [amd64, arm64]
        cmd: >-
          CGO_ENABLED=0 GOOS={{.ITEM.OS}} GOARCH={{.ITEM.ARCH}} go build -trimpath
          -ldflags '-s -w -X main.version={{.VERSION | default .DESCRIBED}}'
          -o dist/qubital-auth-{{.ITEM.OS}}-{{.ITEM.ARCH}}{{if eq .ITEM.OS "windows"}}.exe{{end}}
          ./cmd/qubital-auth

  ci:
    desc: Run what CI runs, installing Debian packages that are missing
    cmd: bash .ci/run

  soak:
    desc: Run the long fault and scale-out tests
    cmd: go test -tags soak -timeout 60m ./e2e/... {{.CLI_ARGS}}

  guards:
    desc: Remove each documented limit and check in turn, and expect a test to fail
    cmd: go run ./internal/testkit/guards {{.CLI_ARGS}}

  bench:
    desc: Run the benchmark
    cmd: go run ./bench {{.CLI_ARGS}}

  node-modules:
    internal: true
    dir: tools
    status: [npm ls]
    cmd: npm ci
