package comtrade

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/pdstation/pdstation/device/files/internal/wave"
)

var (
	datePattern = regexp.MustCompile(`^(\d{1,4})[-/.] ?(\d{1,2})[-/.] ?(\d{1,4})[ ,T]+(\d{1,2}): ?(\d{1,2}): ?(\d{1,2})(?:[.,:](\d+))?`)
	zonePattern = regexp.MustCompile(`^([-+]?)(\d{1,2})(?:[hH](\d\d)?)?$`)
)

// parseDates reads the start and the trigger. A start with nanoseconds makes them the timestamps' unit.
func (r *cfgReader) parseDates(cfg *config) {
	monthFirst := cmp.Or(cfg.year, "1991") == "1991"
	for _, date := range []*time.Time{&cfg.start, &cfg.trigger} {
		mark := r.next
		written := strings.Join(r.fields(), ",")
		if _, isType := valueSizes[strings.ToUpper(written)]; isType {
			r.next = mark
		}
		m := datePattern.FindStringSubmatch(written)
		if *date = parseDate(m, monthFirst); date.IsZero() {
			r.content.Warn("the date %s in the configuration cannot be read; the samples' times do not depend on it", wave.Excerpt(written))
		}
		if m != nil && date == &cfg.start && len(m[7]) > 6 && !monthFirst && cfg.year >= "2013" {
			cfg.tick = 1e-9
		}
	}
}

func parseDate(m []string, monthFirst bool) time.Time {
	if m == nil {
		return time.Time{}
	}
	var n [6]int
	for i := range n {
		n[i], _ = strconv.Atoi(m[i+1])
	}
	day, month, year := n[0], n[1], n[2]
	switch {
	case len(m[1]) == 4:
		day, year = year, day
	case monthFirst && day <= 12, month > 12:
		day, month = month, day
	}
	if year < 100 {
		year = 1970 + (year+30)%100
	}
	if month < 1 || month > 12 || day < 1 || day > 31 {
		return time.Time{}
	}
	nanoseconds, _ := strconv.Atoi((m[7] + "000000000")[:9])
	return time.Date(year, time.Month(month), day, n[3], n[4], n[5], nanoseconds, time.UTC)
}

// parseZone reads an offset from UTC such as "-5h30".
func parseZone(written string) (time.Duration, bool) {
	m := zonePattern.FindStringSubmatch(written)
	if m == nil {
		return 0, false
	}
	offset, err := time.ParseDuration(m[1] + m[2] + "h" + cmp.Or(m[3], "0") + "m")
	return offset, err == nil && offset.Abs() < 24*time.Hour
}
