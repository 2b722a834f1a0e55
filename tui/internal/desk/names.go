package desk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
)

func plain(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// Slug turns a circuit's name into one that is safe for a file on any system.
func Slug(name string) string {
	slug := []rune(strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !plain(r) }), "-"))
	if len(slug) == 0 {
		return "circuit"
	}
	return string(slug[:min(len(slug), 40)])
}

// CreateNew makes an empty file at a path or, if that is taken, at the same
// path with a number before its extension. It never touches an existing file.
func CreateNew(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	extension := filepath.Ext(path)
	stem := strings.TrimSuffix(path, extension)
	for n := 2; ; n++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if !errors.Is(err, fs.ErrExist) {
			return file, err
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, extension)
	}
}

// shellWord quotes a path, if need be, so that it can be pasted into a command.
func shellWord(path string) string {
	if !strings.ContainsFunc(path, func(r rune) bool { return !plain(r) && !strings.ContainsRune("._-:/"+string(filepath.Separator), r) }) {
		return path
	}
	if filepath.Separator == '\\' {
		return `"` + path + `"`
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
