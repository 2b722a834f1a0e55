package manual

import (
	"os"
	"path/filepath"
	"testing"
)

func TestRewriteKeepsTheProse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte("a\n<!-- x -->\nold\n<!-- end -->\nb\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if Rewrite(path, "y", "new\n") == nil || Rewrite(path, "x", "new\n") != nil {
		t.Error("only the marked table can be rewritten")
	}
	if data, _ := os.ReadFile(path); string(data) != "a\n<!-- x -->\nnew\n<!-- end -->\nb\n" {
		t.Errorf("%q", data)
	}
}
