# Build from the repository's root: docker build -f deploy/Dockerfile .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH
ARG VERSION=dev
RUN --mount=type=cache,target=/root/.cache/go-build \
    CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/qubital-auth ./cmd/qubital-auth \
    && mkdir /out/data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/qubital-auth /usr/local/bin/
# A volume mounted here, for SQLite, takes this owner.
COPY --from=build --chown=65532:65532 /out/data /data
WORKDIR /data
USER 65532:65532
# The admin listener keeps its loopback default until a deployment opens it.
ENV QUBITAL_LISTEN=:8080
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/qubital-auth"]
CMD ["serve"]
