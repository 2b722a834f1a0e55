package device_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

var families = map[string]family{
	"DS1000Z":       {"RIGOL TECHNOLOGIES,DS1104Z,DS1ZA1,00.04.05", rigol, 200 * time.Millisecond},
	"DHO800":        {"RIGOL TECHNOLOGIES,DHO814,DHO8A1,00.01.02", rigol, 0},
	"InfiniiVision": {"KEYSIGHT TECHNOLOGIES,DSO-X 3024T,MY1,07.50", keysight, 0},
	"SDS1000X-E":    {"Siglent Technologies,SDS1202X-E,SDS1E1,1.3.27", siglentLegacy, 200 * time.Millisecond},
	"SDS800X HD":    {"Siglent Technologies,SDS814X HD,SDS081,3.8.12", siglent, 200 * time.Millisecond},
	"SDS2000X Plus": {"Siglent Technologies,SDS2104X Plus,SDS2P1,1.3.9", siglent, 0},
	"TDS2000":       {"TEKTRONIX,TDS 2024,0,CF:91.1CT FV:v4.12 TDS2CM:CMV:v1.04", tektronix, 0},
	"MSO4":          {"TEKTRONIX,MSO44,C01,CF:91.1CT FV:2.0.3", tektronix, 0},
}

func rigol(s *scope, header string) ([]byte, bool) {
	volts, word := s.source(s.settings["WAV:SOUR"]), s.settings["WAV:FORM"] == "WORD"
	if s.settings["WAV:MODE"] != "RAW" || s.running {
		volts = volts[:min(len(volts), 1200)]
	}
	switch header {
	case "SING":
		s.arm()
	case "TFOR":
		s.trigger(true)
	case "TRIG:STAT?":
		return text(choose(s.waiting(), "WAIT", "STOP")), true
	case "ACQ:TYPE?":
		return text(choose(s.peakDetect, "PEAK", "NORM")), true
	case "ACQ:MDEP?":
		return fmt.Appendf(nil, "%.6E\n", float64(len(s.memory[0]))), true
	case "SYST:ERR?":
		return s.popError(), true
	case "WAV:PRE?":
		step := s.perDivision / choose(word, 25.0*256, 25)
		return fmt.Appendf(nil, "%d,2,%d,1,%e,%e,0,%e,%.0f,%d\n", choose(word, 1, 0), choose(word, 1000, len(volts)),
			s.interval, -1e-6, step, s.offset/step, choose(word, 32768, 127)), true
	case "WAV:DATA?":
		from, to := s.number("WAV:STAR")-1, s.number("WAV:STOP")
		if to-from > choose(word, 125_000, 250_000) {
			return s.block(nil, 0, "\n"), false
		}
		data := s.convert(volts, from, to, choose(word, 12, 8), 25, func(out []byte, code int) []byte {
			if word {
				return binary.LittleEndian.AppendUint16(out, uint16(32768+code*16))
			}
			// 127 is the middle of the screen, so the converter's range is lopsided.
			return append(out, byte(choose(code == 127, 255, max(code+127, 0))))
		})
		return s.block(data, len(data), "\n"), true
	case "WAV:SOUR", "WAV:MODE", "WAV:FORM", "WAV:STAR", "WAV:STOP":
	default:
		return s.panel(header, "CHAN#:DISP?", "CHAN#:PROB?", 1, 0, s.probe)
	}
	return nil, true
}

func keysight(s *scope, header string) ([]byte, bool) {
	volts := s.source(s.settings["WAV:SOUR"])
	points := min(len(volts), choose(s.settings["WAV:POIN:MODE"] == "RAW", s.number("WAV:POIN"), 1000))
	switch header {
	case "STOP":
		s.running = false
	case "SING":
		s.arm()
	case "TRIG:FORC":
		s.trigger(true)
	case "*OPC?":
		return text(1), true
	case "AER?":
		defer func() { s.armEdge = false }()
		return text(choose(s.armEdge, "+1", "+0")), true
	case "OPER:COND?":
		return text(choose(s.running, "+4136", "+4096")), true
	case "ACQ:TYPE?":
		return text(choose(s.peakDetect, "PEAK", "NORM")), true
	case "ACQ:POIN?":
		return text(len(s.memory[0])), true
	case "SYST:ERR?":
		return s.popError(), true
	case "WAV:PRE?":
		return fmt.Appendf(nil, "+0,+0,%+d,+1,%+.8E,%+.8E,+0,%+.8E,%+.8E,+128\n", points, s.interval, -1e-6, s.perDivision/25, -s.offset), true
	case "WAV:DATA?":
		data := s.convert(volts, 0, points, 8, 25, func(out []byte, code int) []byte { return append(out, byte(max(code+128, 1))) })
		return s.block(data, len(data), "\n"), true
	case "WAV:SOUR", "WAV:FORM", "WAV:UNS", "WAV:POIN:MODE", "WAV:POIN":
	default:
		return s.panel(header, "CHAN#:DISP?", "CHAN#:PROB?", 1, 0, fmt.Sprintf("%+E", s.probe))
	}
	return nil, true
}

func siglentLegacy(s *scope, header string) ([]byte, bool) {
	switch header {
	case "STOP":
		if s.settings["TRMD"] == "AUTO" {
			s.trigger(true)
		}
		s.running = false
	case "TRMD":
		s.arm()
	case "SAST?":
		return text(choose(s.waiting(), "Ready", "Stop")), true
	case "ACQW?":
		return text(choose(s.peakDetect, "PEAK_DETECT", "SAMPLING")), true
	case "CMR?":
		defer func() { s.errors = 0 }()
		return text(min(s.errors, 1)), true
	case "SARA?":
		return fmt.Appendf(nil, "%.1fMSa/s\n", 1e-6/s.interval), true
	case "C1:VDIV?", "C2:VDIV?":
		return fmt.Appendf(nil, "%.2E\n", s.perDivision), true
	case "C1:OFST?", "C2:OFST?":
		return fmt.Appendf(nil, "%.2E\n", s.offset), true
	case "C1:WF?", "C2:WF?":
		data := s.convert(s.source(header), 0, choose(s.settings["WFSU"] == "SP,1,NP,0,FP,0", math.MaxInt, 1000), 8, 25, signedByte)
		return append([]byte("DAT2,"), s.block(data, len(data), "\n\n")...), true
	case "CHDR", "WFSU":
	default:
		return s.panel(header, "C#:TRA?", "C#:ATTN?", "ON", "OFF", s.probe)
	}
	return nil, true
}

// siglent has no status register on the Plus, whose descriptor counts the codes
// of a byte and whose blocks count samples.
func siglent(s *scope, header string) ([]byte, bool) {
	const page = 100_000
	volts, plus := s.source(s.settings["WAV:SOUR"]), strings.Contains(s.name, "Plus")
	switch header {
	case "TRIG:STOP":
		s.running = false
	case "TRIG:MODE":
		if s.arm(); s.settings[header] == "FTRIG" {
			s.trigger(true)
		}
	case "TRIG:STAT?":
		return text(choose(s.waiting(), "Ready", choose(s.settings["TRIG:MODE"] == "FTRIG", "FStop", "Stop"))), true
	case "ACQ:TYPE?":
		return text(choose(s.peakDetect, "PEAK", "NORMal")), true
	case "*ESR?":
		defer func() { s.errors = 0 }()
		return choose(plus, nil, text(32*min(s.errors, 1))), true
	case "WAV:MAXP?":
		return text(page), true
	case "WAV:PRE?":
		d := append([]byte("WAVEDESC"), make([]byte, 338)...)
		d[32] = choose[byte](s.settings["WAV:WIDT"] == "WORD", 1, 0)
		binary.LittleEndian.PutUint32(d[116:], uint32(len(volts)))
		for at, v := range map[int]float64{156: s.perDivision / s.probe, 160: s.offset / s.probe, 164: choose(plus, 30.0, 7680), 176: s.interval, 328: s.probe} {
			binary.LittleEndian.PutUint32(d[at:], math.Float32bits(float32(v)))
		}
		return slices.Concat([]byte("#9000000346"), d, []byte("\n")), true
	case "WAV:DATA?":
		from := s.number("WAV:STAR")
		data := s.convert(volts, from, from+min(s.number("WAV:POIN"), choose(plus, page, page-1234)), 12, 30, signedWord(binary.LittleEndian))
		return s.block(data, len(data)/choose(plus, 2, 1), "\n\n"), true
	case "WAV:SOUR", "WAV:STAR", "WAV:POIN", "WAV:INT", "WAV:WIDT":
	default:
		return s.panel(header, "CHAN#:SWIT?", "CHAN#:PROB?", "ON", "OFF", fmt.Sprintf("%.2E", s.probe))
	}
	return nil, true
}

func tektronix(s *scope, header string) ([]byte, bool) {
	volts, older, word := s.source(s.settings["DAT:SOU"]), strings.Contains(s.name, "TDS"), s.settings["DAT:WID"] == "2"
	from, to, mode := s.number("DAT:STAR")-1, min(s.number("DAT:STOP"), len(volts)), choose(older, "TRIG:MAI:MOD", "TRIG:A:MOD")
	if field, ok := strings.CutPrefix(header, choose(older, "WFMPRE:", "WFMOUTPRE:")); ok {
		// Half of the offset is the channel's position, in levels, and half its offset, in volts.
		step := s.perDivision / choose(word, 25.0*256, 25)
		value, ok := map[string]float64{
			"NR_PT?": float64(to - from), "XINCR?": s.interval, "XZERO?": 0, "PT_OFF?": 1e-6 / s.interval,
			"YMULT?": step, "YOFF?": s.offset / 2 / step, "YZERO?": -s.offset / 2,
		}[field]
		return choose(ok, text(value), nil), ok
	}
	switch header {
	case "ACQ:STATE":
		if s.running = false; s.settings[header] == "1" && s.settings["ACQ:STOPA"] == "SEQ" {
			s.arm()
		}
	case "TRIG":
		s.trigger(true)
	case "ACQ:STATE?":
		if s.settings[mode] != "NORM" {
			s.trigger(true)
		}
		return text(choose(s.running, 1, 0)), true
	case "ACQ:MOD?":
		return text(choose(s.peakDetect, "PEAKDETECT", "SAMPLE")), true
	case "HOR:RECO?":
		return text(len(s.memory[0])), true
	case "*ESR?":
		return text(32 * min(s.errors, 1)), true
	case "ALLEV?":
		s.errors = 0
		return text(`113,"Undefined header"`), true
	case "CURV?":
		data := s.convert(volts, from, to, choose(word, 12, 8), 25, choose(word, signedWord(binary.BigEndian), signedByte))
		return s.block(data, len(data), "\r\n"), true
	case "HEADER", "ACQ:STOPA", "DAT:SOU", "DAT:ENC", "DAT:WID", "DAT:STAR", "DAT:STOP", mode:
	default:
		return s.panel(header, "SEL:CH#?", choose(older, "CH#:PROBE?", "CH#:PROBE:GAIN?"), 1, 0, choose(older, s.probe, 1/s.probe))
	}
	return nil, true
}
