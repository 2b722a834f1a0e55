package device_test

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math/cmplx"
	"strconv"
	"strings"
	"sync/atomic"
)

// vna stands in for a NanoVNA.
type vna struct {
	board string
	// s11 gives the reflection over an even grid.
	s11 func(start, step float64, points int) []complex128
	// maskless is shell firmware before 0.7.1. On a V2, every damageEvery-th record has a bit flipped.
	maskless    bool
	damageEvery int
	bootloader  bool
	frozen      atomic.Bool // its own display does not sweep
}

func (v *vna) shell(in *bufio.Reader, reply func([]byte)) {
	var frequencies []int
	var data []complex128
	scan := func(args []string) (out string) {
		var n [4]int
		if len(args) < 2 || len(args) > 4 || v.maskless && len(args) > 3 {
			return "usage: scan {start(Hz)} {stop(Hz)} [points]\r\n"
		}
		for i, arg := range args {
			n[i], _ = strconv.Atoi(arg)
		}
		if n[0] <= 0 || n[0] > n[1] || n[1] > 800e6 {
			return "frequency range is invalid\r\n"
		} else if n[2] < 2 || n[2] > 101 {
			return "sweep points exceeds range 101\r\n"
		}
		v.frozen.Store(true)
		frequencies, data = nil, v.s11(float64(n[0]), float64(n[1]-n[0])/float64(n[2]-1), n[2])
		for i, s := range data {
			frequencies = append(frequencies, n[0]+(n[1]-n[0])*i/(n[2]-1))
			if n[3]&8 == 0 { // a calibration left in the analyser
				s *= 0.5
			}
			if n[3]&3 == 3 {
				out += fmt.Sprintf("%d %.9f %.9f \r\n", frequencies[i], real(s), imag(s))
			}
		}
		return out
	}
	for banner := "\r\nNanoVNA Shell\r\nch> "; ; banner = "" {
		line, err := in.ReadString('\r')
		if err != nil {
			return
		}
		line = strings.Trim(line, "\x00\r\n")
		out := banner + line + "\r\n"
		switch words := append(strings.Fields(line), ""); words[0] {
		case "":
		case "info":
			out += "Board: " + v.board + "\r\nVersion: 1.2.52 [p:101, IF:12k]\r\n"
		case "version":
			out += "1.2.52\r\n"
		case "resume":
			v.frozen.Store(false)
		case "scan":
			out += scan(words[1 : len(words)-1])
		case "frequencies":
			for _, f := range frequencies {
				out += fmt.Sprintf("%d\r\n", f)
			}
		case "data":
			for _, s := range data {
				out += fmt.Sprintf("%.9f %.9f\r\n", real(s), imag(s))
			}
		default:
			out += words[0] + "?\r\n"
		}
		reply([]byte(out + "ch> "))
	}
}

func (v *vna) binary(in *bufio.Reader, reply func([]byte)) {
	var registers [264]byte
	copy(registers[0xf0:], []byte{2, 1, 2, 2, 2})
	if v.bootloader {
		registers[0xf3] = 0xff
	}
	var data []complex128
	var served int
	next := func() []byte {
		le := binary.LittleEndian
		points := int(min(le.Uint16(registers[0x20:]), 1024))
		if data == nil {
			data = v.s11(float64(le.Uint64(registers[0:])), float64(le.Uint64(registers[0x10:])), points)
		}
		served++
		index, forward := (served+37)%points, cmplx.Rect(1e9, float64(served))
		record := make([]byte, 32)
		for i, part := range []float64{real(forward), imag(forward), real(forward * data[index]), imag(forward * data[index])} {
			le.PutUint32(record[4*i:], uint32(int32(part)))
		}
		le.PutUint16(record[24:], uint16(index))
		record[31] = 0x46
		for _, b := range record[:31] {
			record[31] = record[31] ^ (2*record[31] + 1) ^ b
		}
		if v.damageEvery > 0 && served%v.damageEvery == 0 {
			record[11] ^= 0x10
		}
		return record
	}
	for {
		op, err := in.ReadByte()
		args := make([]byte, map[byte]int{0x10: 1, 0x18: 2, 0x20: 2, 0x21: 3, 0x22: 5, 0x23: 9}[op])
		if _, short := io.ReadFull(in, args); err != nil || short != nil {
			return
		}
		switch {
		case op == 0x0d:
			reply([]byte("2"))
		case op == 0x10:
			reply([]byte{registers[args[0]]})
		case op == 0x18:
			var out []byte
			for range args[1] {
				out = append(out, next()...)
			}
			reply(out)
		case op >= 0x20 && op <= 0x23:
			copy(registers[args[0]:], args[1:])
			v.frozen.Store(args[0] != 0x26 || args[1] != 2)
			if args[0] == 0x30 { // until then, the queue holds the sweep before
				data = nil
			}
		}
	}
}
