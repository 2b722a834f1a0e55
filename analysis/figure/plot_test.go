package figure_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/pdstation/pdstation/analysis/figure"
)

func ExampleEnvelope() {
	samples := make([]float32, 1000)
	samples[700] = 3
	line := figure.Envelope("A", 0, 1, samples, 4)
	fmt.Println(line.X, line.Y)
	// Output: [0 0 500 700] [0 0 0 3]
}

func TestGapsSurviveJSON(t *testing.T) {
	data, err := json.Marshal(figure.Values{0.1, math.NaN(), math.Inf(1)})
	if err != nil || string(data) != "[0.1,null,null]" {
		t.Fatalf("got %s, %v", data, err)
	}
	var v figure.Values
	if err := json.Unmarshal(data, &v); err != nil || v[0] != 0.1 || !math.IsNaN(v[1]) {
		t.Errorf("got %v, %v", v, err)
	}
}
