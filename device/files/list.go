package files

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/pdstation/pdstation/analysis/text"
)

// captureExtensions are those under which instruments save waveforms.
var captureExtensions = []string{".csv", ".tsv", ".txt", ".dat", ".asc", ".isf", ".wfm", ".trc", ".bin", ".wav", ".cfg", ".cff"}

// List returns the files that a path stands for: the file itself, the matches
// of a pattern such as "run/C1*.trc", or the waveform files in a folder. They
// come in the order of their numbering, so that "shot2" is before "shot10".
func List(path string) ([]string, error) {
	var paths []string
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			name := filepath.Join(path, entry.Name())
			if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") && isCapture(name) {
				paths = append(paths, name)
			}
		}
	case err != nil && strings.ContainsAny(path, "*?["):
		if paths, err = filepath.Glob(path); err != nil {
			return nil, fmt.Errorf("%s: %w", text.Line(path), err)
		}
	default:
		return []string{path}, nil
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s: no waveform file is there (%s)", text.Line(path), strings.Join(captureExtensions, " "))
	}
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(cmp.Compare(padded(a), padded(b)), cmp.Compare(a, b)) })
	return paths, nil
}

func isCapture(path string) bool {
	if hasExtension(path, ".dat") && isConfig(companion(path, ".cfg")) {
		return false // the record is listed by its cfg file
	}
	return slices.ContainsFunc(captureExtensions, func(extension string) bool { return hasExtension(path, extension) })
}

var digits = regexp.MustCompile(`\d+`)

func padded(name string) string {
	return digits.ReplaceAllStringFunc(strings.ToLower(name), func(number string) string { return fmt.Sprintf("%020s", number) })
}
