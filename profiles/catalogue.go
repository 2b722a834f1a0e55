package profiles

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/pdstation/pdstation/analysis"
)

// CableType is a cable that a circuit file can name.
type CableType struct {
	analysis.Cable
	// Source says where the values come from.
	Source string `json:"source"`
}

type catalogueFile struct {
	Cables []cableTypeFile `toml:"cable"`
}

type cableTypeFile struct {
	Name   string `toml:"name"`
	Source string `toml:"source"`
	cableFile
}

//go:embed catalogue.toml
var catalogueText []byte

var embeddedCatalogue = sync.OnceValue(func() []CableType {
	types, err := parseCatalogue("catalogue.toml", catalogueText)
	if err != nil {
		panic("profiles: " + err.Error())
	}
	return types
})

func parseCatalogue(name string, data []byte) ([]CableType, error) {
	var file catalogueFile
	d, err := decode(name, data, &file)
	if err != nil {
		return nil, err
	}
	types := make([]CableType, len(file.Cables))
	for i, f := range file.Cables {
		key := fmt.Sprint("cable.", i)
		types[i] = CableType{f.cable(d, key, analysis.Cable{}), f.Source}
		if types[i].Name = strings.TrimSpace(f.Name); types[i].Name == "" {
			d.fail(key, "this cable type has no name; add one")
		}
	}
	return types, d.err()
}

// Catalogue returns the embedded cable types, then the user's own. When the
// user's file cannot be read, the embedded ones come with the error.
func Catalogue() ([]CableType, error) {
	own, _, err := ownCables()
	return slices.Concat(embeddedCatalogue(), own), err
}

func ownCablesPath() string { return filepath.Join(ConfigDir(), "cables.toml") }

// ownCables returns the user's cable types and the text of their file.
func ownCables() ([]CableType, []byte, error) {
	data, err := readLimited(ownCablesPath())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	}
	if err != nil {
		return nil, nil, err
	}
	types, err := parseCatalogue(ownCablesPath(), data)
	if err != nil {
		return nil, nil, err
	}
	return types, data, nil
}

// SaveCable adds a type to the user's own, in cables.toml in [ConfigDir], and
// returns that file's path. A name that is taken is refused.
func SaveCable(t CableType) (string, error) {
	own, data, err := ownCables()
	if err != nil {
		return "", err
	}
	if _, taken := findCable(slices.Concat(embeddedCatalogue(), own), t.Name); taken {
		return "", fmt.Errorf("a cable type named %q exists already; choose another name", t.Name)
	}
	// Appending keeps the remarks that the user has written in the file.
	data = slices.Concat(data, []byte("\n"), encode(catalogueFile{[]cableTypeFile{{t.Name, t.Source, newCableFile(t.Cable)}}}))
	if _, err := parseCatalogue(ownCablesPath(), data); err != nil {
		return "", fmt.Errorf("cable type not saved: %w", err)
	}
	return ownCablesPath(), writeFile(ownCablesPath(), data, true)
}

func findCable(types []CableType, name string) (analysis.Cable, bool) {
	for _, t := range types {
		if strings.EqualFold(t.Name, strings.TrimSpace(name)) {
			return t.Cable, true
		}
	}
	return analysis.Cable{}, false
}

// cableTypes resolves the names in one circuit file, reading the catalogue at the first.
type cableTypes struct {
	all []CableType
	err error
}

func (c *cableTypes) named(d *document, key, name string) analysis.Cable {
	if name == "" {
		return analysis.Cable{}
	}
	if c.all == nil {
		c.all, c.err = Catalogue()
	}
	if cable, ok := findCable(c.all, name); ok {
		return cable
	}
	if c.err != nil {
		d.fail(key, "cable %q is not in the embedded catalogue, and your own types cannot be read: %v", name, c.err)
	} else {
		names := make([]string, len(c.all))
		for i, t := range c.all {
			names[i] = t.Name
		}
		d.fail(key, "cable %q is not in the catalogue; %s", name, suggest(name, names))
	}
	return c.all[0].Cable // any cable, so that the mistake is reported once
}
