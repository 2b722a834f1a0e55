package profiles

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// index notes the line of every key in data, and puts the keys in lower case
// there. The decoder takes them in any case, but would let [[Section]] start
// the list of [[section]] anew, and LENGTH_M overwrite length_m.
func (d *document) index(data []byte) {
	d.lines = map[string]int{}
	k := keyWalk{document: d, data: data, repeats: map[string]int{}, line: 1}
	var parser unstable.Parser
	parser.Reset(data)
	for table := ""; parser.NextExpression(); { // the decoder words a syntax error
		if node := parser.Expression(); node.Kind == unstable.KeyValue {
			k.value(k.key(table, node), node.Value())
		} else {
			table = k.key("", node)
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

// key notes the key of a node within a table, and returns its path.
func (k *keyWalk) key(path string, node *unstable.Node) string {
	for parts := node.Key(); parts.Next(); {
		raw := parts.Node().Raw
		offset := int(raw.Offset)
		k.line, k.counted = k.line+bytes.Count(k.data[k.counted:offset], []byte("\n")), offset
		path = strings.TrimPrefix(path+"."+strings.ToLower(string(parts.Node().Data)), ".")
		lowerASCII(k.data[offset:][:raw.Length])
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			k.repeats[path]++
		}
		if n := k.repeats[path]; n > 0 {
			path += "." + strconv.Itoa(n-1)
		}
	}
	if first, seen := k.lines[path]; seen {
		k.failAt(k.line, "this key already stands on line %d; remove one of the two", first)
	}
	k.lines[path] = k.line
	return path
}

// value notes the keys within braces.
func (k *keyWalk) value(path string, node *unstable.Node) {
	const longestPath = 200 // no known key comes near it, and paths grow with the nesting
	for i, children := 0, node.Children(); len(path) < longestPath && children.Next(); i++ {
		if child := children.Node(); child.Kind == unstable.KeyValue {
			k.value(k.key(path, child), child.Value())
		} else {
			k.value(path+"."+strconv.Itoa(i), child)
		}
	}
}

func lowerASCII(text []byte) {
	for i, b := range text {
		if 'A' <= b && b <= 'Z' {
			text[i] = b - 'A' + 'a'
		}
	}
}
