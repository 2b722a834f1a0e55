package profiles

import (
	"bytes"
	"reflect"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// index notes the line of every key in data, refuses those that the file struct
// lacks, and puts them in lower case. The decoder takes any case, but would let
// [[Section]] start the list of [[section]] anew, and LENGTH_M overwrite length_m.
func (d *document) index(data []byte, file reflect.Type) {
	d.lines = map[string]int{}
	k := keyWalk{document: d, data: data, repeats: map[string]int{}, line: 1}
	var parser unstable.Parser
	parser.Reset(data)
	top := place{holds: file}
	for table := top; len(d.problems) < mostProblems && parser.NextExpression(); { // the decoder words a syntax error
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			k.value(k.key(table, node), node.Value())
		} else {
			table = k.key(top, node)
		}
	}
}

type keyWalk struct {
	*document
	data []byte
	// repeats counts the tables so far of each repeated one.
	repeats map[string]int
	// line is that of the byte at counted.
	line, counted int
}

// place is a key's path, and the struct whose keys may stand under it, if any.
type place struct {
	path  string
	holds reflect.Type
}

// key notes the key of a node within a table, and returns its place.
func (k *keyWalk) key(at place, node *unstable.Node) place {
	for parts := node.Key(); parts.Next(); {
		if at.holds == nil {
			return at // either reported already, or a value of the wrong kind for the decoder to report
		}
		raw, name := parts.Node().Raw, strings.ToLower(string(parts.Node().Data))
		offset := int(raw.Offset)
		k.line, k.counted = k.line+bytes.Count(k.data[k.counted:offset], []byte("\n")), offset
		lowerASCII(k.data[offset:][:raw.Length])
		holds, others := lookUp(at.holds, name)
		if others != nil {
			k.failAt(k.line, "unknown key %.60q; %s", name, suggest(name, others))
			return place{}
		}
		at = place{strings.TrimPrefix(at.path+"."+name, "."), holds}
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			k.repeats[at.path]++
		}
		if n := k.repeats[at.path]; n > 0 {
			at.path += "." + strconv.Itoa(n-1)
		}
	}
	if first, seen := k.lines[at.path]; seen {
		k.failAt(k.line, "this key already stands on line %d; remove one of the two", first)
	}
	k.lines[at.path] = k.line
	return at
}

// value notes the keys within braces.
func (k *keyWalk) value(at place, node *unstable.Node) {
	for i, children := 0, node.Children(); at.holds != nil && len(k.problems) < mostProblems && children.Next(); i++ {
		switch child := children.Node(); child.Kind {
		case unstable.KeyValue:
			k.value(k.key(at, child), child.Value())
		case unstable.InlineTable:
			k.value(place{at.path + "." + strconv.Itoa(i), at.holds}, child)
		}
	}
}

// lookUp returns the struct under one of a table's keys, or nil for a plain
// value. For a key that the table lacks, it returns those that it has.
func lookUp(table reflect.Type, name string) (holds reflect.Type, others []string) {
	for _, field := range reflect.VisibleFields(table) {
		switch key, _, _ := strings.Cut(field.Tag.Get("toml"), ","); key {
		case "":
		case name:
			for holds = field.Type; holds.Kind() == reflect.Pointer || holds.Kind() == reflect.Slice; {
				holds = holds.Elem()
			}
			if holds.Kind() != reflect.Struct {
				return nil, nil
			}
			return holds, nil
		default:
			others = append(others, key)
		}
	}
	return nil, others
}

func lowerASCII(text []byte) {
	for i, b := range text {
		if 'A' <= b && b <= 'Z' {
			text[i] = b - 'A' + 'a'
		}
	}
}
