package testenv

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
)

// OAuth2ProxyVersion is the release that [OAuth2Proxy] builds.
const OAuth2ProxyVersion = "v7.15.6"

const oauth2ProxyModule = "github.com/oauth2-proxy/oauth2-proxy/v7"

// OAuth2Proxy returns the path of an unmodified oauth2-proxy, which it builds
// into the user's cache once. Without the Go module proxy it counts as missing.
func OAuth2Proxy(ctx context.Context, t T) string {
	t.Helper()
	skipIfShort(t)
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = tempDir(t)
	}
	cache = filepath.Join(cache, "qubital-auth")
	dir := filepath.Join(cache, "oauth2-proxy-"+OAuth2ProxyVersion)
	if !exists(dir) {
		must(t, os.MkdirAll(cache, 0o750))
		installOAuth2Proxy(ctx, t, dir)
	}
	path, err := exec.LookPath(filepath.Join(dir, "oauth2-proxy"))
	must(t, err)
	return path
}

// installOAuth2Proxy uses the flags of [Binary], so that the standard library and
// the modules that both need are compiled once.
func installOAuth2Proxy(ctx context.Context, t T, dir string) {
	t.Helper()
	staging, err := os.MkdirTemp(filepath.Dir(dir), "building-")
	must(t, err)
	defer func() { _ = os.RemoveAll(staging) }()
	t.Logf("testenv: building oauth2-proxy %s into %s", OAuth2ProxyVersion, dir)
	install := exec.CommandContext(ctx, "go", "install", "-race=false", "-buildvcs=false", oauth2ProxyModule+"@"+OAuth2ProxyVersion)
	install.Env = append(install.Environ(), "GOBIN="+staging)
	if output, err := install.CombinedOutput(); err != nil {
		missing(t, "oauth2-proxy cannot be installed: "+err.Error()+"\n"+string(output))
	}
	// Another process may have got there first.
	if err := os.Rename(staging, dir); !exists(dir) {
		must(t, err)
	}
}
