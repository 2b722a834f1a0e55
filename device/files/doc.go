// Package files reads the waveforms, sweeps and relay records that instruments
// save, and writes them as CSV, Touchstone and COMTRADE.
//
// [Read] recognises a format by its content, gzipped or not: oscilloscope CSV
// and plain columns, Tektronix ISF and WFM, LeCroy TRC, Keysight and Rigol BIN,
// WAV, Touchstone 1 and 2, and COMTRADE. What is wrong with a file that can
// still be read is listed in [File.Warnings]. A time base is never guessed.
package files
