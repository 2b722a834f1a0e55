package report

import (
	_ "embed"
	"html/template"
	"io"
	"sync"

	"github.com/pdstation/pdstation/analysis/figure"
)

//go:embed page.html
var pageText string

var page = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{"plot": plotSVG, "stamp": stamp, "sign": sign}).Parse(pageText))
})

// HTML writes the report as one page that needs no other file and runs no script.
func (r Report) HTML(w io.Writer) error {
	data := struct {
		Report
		Route route
		Setup figure.Sheet
		Sites *figure.Sheet
	}{Report: r, Route: drawRoute(r.Circuit, r.places()), Setup: r.setup()}
	if r.Location != nil {
		sheet := r.Location.Sheet()
		data.Sites = &sheet
	}
	return page().Execute(w, data)
}

// sign keeps a verdict legible in black and white.
func sign(v figure.Verdict) string {
	return map[figure.Verdict]string{figure.Pass: "✔ PASS", figure.Warn: "▲ WARN", figure.Fail: "✘ FAIL"}[v]
}
