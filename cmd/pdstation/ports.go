package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/pdstation/pdstation/analysis"
	"github.com/pdstation/pdstation/analysis/figure"
	"github.com/pdstation/pdstation/device"
)

func unitTools() []tool { return []tool{portsTool()} }

func portsTool() tool {
	command := &cobra.Command{
		Use:     "ports [PORT...]",
		Short:   "List the ports and what is plugged into them",
		GroupID: groupField,
		Long: `Ports lists the serial ports, and on Linux the USBTMC devices, each with the address
to give to --a or --b, and says why one cannot be used. It sends nothing to a port
unless you name it or give --identify, and it never searches a network.`,
		Example: `  pdstation ports
  pdstation ports --identify
  pdstation ports /dev/ttyUSB0?baud=9600 tcp://192.168.1.20:5020
  pdstation ports nanovna:COM3 scpi://192.168.1.30:5025`,
	}
	identify := command.Flags().Bool("identify", false, "ask every port who is there, which writes a greeting to it")
	return tool{command, func(j *job) (result, error) {
		found, err := device.Ports(j.ctx)
		if err != nil && len(j.args) == 0 {
			return nil, err
		}
		list := newPortList(found, j.args)
		if list.asked = *identify || len(j.args) > 0; list.asked {
			j.progress("Asking who is there")
			var asking sync.WaitGroup
			for i := range list.Ports {
				asking.Go(func() { list.Ports[i].identify(j.ctx) })
			}
			asking.Wait()
		}
		return list, j.ctx.Err()
	}}
}

type portList struct {
	Ports []portEntry `json:"ports"`
	asked bool
}

type portEntry struct {
	device.Port
	Unit *analysis.Identity `json:"unit,omitempty"`
}

// newPortList holds the named ports, or without names all that were found.
func newPortList(found []device.Port, names []string) portList {
	list := portList{Ports: []portEntry{}}
	if len(names) == 0 {
		for _, p := range found {
			list.Ports = append(list.Ports, portEntry{Port: p})
		}
	}
	for _, name := range names {
		entry := portEntry{Port: device.Port{Address: name}}
		if i := slices.IndexFunc(found, func(p device.Port) bool { return p.Address == name || p.Device == name }); i >= 0 {
			entry.Port = found[i]
		}
		list.Ports = append(list.Ports, entry)
	}
	return list
}

func (p *portEntry) identify(ctx context.Context) {
	if p.Problem != "" {
		return
	}
	unit, err := device.Open(ctx, p.Address)
	if err == nil {
		p.Unit, err = new(unit.Identity()), unit.Close()
	}
	if err != nil {
		p.Problem = err.Error()
	}
}

func (l portList) Sheet() figure.Sheet {
	sheet := figure.Sheet{Title: "Ports"}
	if len(l.Ports) == 0 {
		sheet.Lead = "There is no port. Plug an instrument in, or give a unit on the network as tcp://host:port and an oscilloscope as scpi://host:port."
		return sheet
	}
	table := figure.Table{Columns: []string{"Address", "USB identity", "Instrument"}}
	var answered int
	for _, p := range l.Ports {
		unit := "not asked"
		switch {
		case p.Unit != nil:
			answered++
			unit = strings.TrimSpace(p.Unit.Maker + " " + p.Unit.Model)
			if p.Unit.Serial != "" {
				unit += ", serial " + p.Unit.Serial
			}
		case strings.Contains(p.Problem, p.Address):
			unit, sheet.Notes = "see below", append(sheet.Notes, p.Problem)
		case p.Problem != "":
			unit, sheet.Notes = "see below", append(sheet.Notes, p.Address+": "+p.Problem)
		case p.Instrument != "":
			unit = p.Instrument + ", by its USB identity"
		}
		usb := strings.Join(strings.Fields(strings.Join([]string{p.USB, p.Maker, p.Product, p.Serial}, " ")), " ")
		table.Rows = append(table.Rows, []string{p.Address, cmp.Or(usb, "none"), unit})
	}
	sheet.Tables = []figure.Table{table}
	sheet.Lead = fmt.Sprintf("Ports: %d. Nothing was sent to them; --identify asks who is there.", len(l.Ports))
	if l.asked {
		sheet.Lead = fmt.Sprintf("Instruments that answered: %d of %d.", answered, len(l.Ports))
	}
	return sheet
}
