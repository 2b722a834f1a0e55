// Package profiles reads and writes what users keep between runs: circuit
// files, cable types and settings. It embeds a cable catalogue and example circuits.
package profiles

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/pdstation/pdstation/analysis"
)

//go:embed examples/*.toml
var examples embed.FS

// Examples lists the names of the embedded circuits, which [Load] accepts in place of a path.
func Examples() []string {
	entries, _ := examples.ReadDir("examples") // embedded, so it is there
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), ".toml")
	}
	return names
}

// Load reads a circuit file or, when there is no such file, the example of that name.
func Load(path string) (analysis.Circuit, error) {
	data, err := readLimited(path)
	// A folder of captures may well have an example's name.
	if info, _ := os.Stat(path); errors.Is(err, fs.ErrNotExist) || info != nil && info.IsDir() {
		if data, err = examples.ReadFile("examples/" + path + ".toml"); err != nil {
			return analysis.Circuit{}, fmt.Errorf("%s: no such circuit file; give the path of a TOML file, or one of the examples: %s",
				path, strings.Join(Examples(), ", "))
		}
	}
	if err != nil {
		return analysis.Circuit{}, err
	}
	return Parse(path, data)
}

// Parse reads the text of a circuit file. Errors give the name and the line.
func Parse(name string, data []byte) (analysis.Circuit, error) {
	var file circuitFile
	doc, err := decode(name, data, &file)
	if err != nil {
		return analysis.Circuit{}, err
	}
	circuit := file.circuit(doc)
	if err := doc.err(); err != nil {
		return analysis.Circuit{}, err
	}
	return circuit, nil
}

// Format returns the text of a circuit file that [Parse] reads back as c.
func Format(c analysis.Circuit) []byte {
	return encode(newCircuitFile(c))
}

// Save checks a circuit and writes it to a file. An existing file is replaced
// only when asked; otherwise the error matches [fs.ErrExist].
func Save(path string, c analysis.Circuit, replace bool) error {
	data := Format(c)
	if _, err := Parse(path, data); err != nil {
		return err
	}
	return writeFile(path, data, replace)
}
