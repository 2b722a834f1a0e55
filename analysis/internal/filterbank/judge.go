package filterbank

import (
	"cmp"
	"math"
	"slices"
)

// lobeMargin allows for a pulse whose side lobes are higher than its template's.
const lobeMargin = 1.4

// judge decides which peaks are pulses. It owns its scratch memory.
type judge struct {
	order  []uint64 // height and index of each peak
	chosen []peak
	// The chosen peaks of each stretch of the record are a linked list.
	latest, previous []int32
}

// choose takes the peaks strongest first, and keeps each that clears the
// threshold on top of the side lobes of those already kept.
func (j *judge) choose(b *Bank) []peak {
	j.order, j.chosen, j.previous = j.order[:0], j.chosen[:0], j.previous[:0]
	var last float64
	for i, p := range b.peaks {
		j.order = append(j.order, uint64(math.Float32bits(abs(p.height)))<<32|uint64(i))
		last = max(last, p.at)
	}
	slices.Sort(j.order)
	stretch := max(float64(b.before+b.after), b.separation, last/(1<<16))
	count := int(last/stretch) + 3
	j.latest = slices.Grow(j.latest[:0], count)[:count]
	clear(j.latest)
	for _, key := range slices.Backward(j.order) {
		p := b.peaks[uint32(key)]
		if own := int(p.at/stretch) + 1; j.stands(b, p, own) {
			j.chosen, j.previous = append(j.chosen, p), append(j.previous, j.latest[own])
			j.latest[own] = int32(len(j.chosen))
		}
	}
	return j.chosen
}

func (j *judge) stands(b *Bank, p peak, own int) bool {
	room := (abs(p.height) - b.threshold) / lobeMargin
	room *= room
	for _, stretch := range [...]int{own, own - 1, own + 1} {
		for link := j.latest[stretch]; link > 0; link = j.previous[link-1] {
			strong := j.chosen[link-1]
			distance := math.Abs(p.at - strong.at)
			lobe := strong.height * max(b.filters[p.filter].lobe(distance), b.filters[strong.filter].lobe(distance))
			if room -= lobe * lobe; room < 0 || distance < b.separation {
				return false
			}
		}
	}
	return true
}

func sortByTime(found []Detection) {
	slices.SortFunc(found, func(a, b Detection) int { return cmp.Compare(a.Time, b.Time) })
}
