package main

import (
	"image/color"
	"log"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// draw plots the lookups of each side, given its result at each size.
func (r run) draw(bySize [][]result) {
	p := plot.New()
	p.Title.Text = "Lookups of words, half of them hits (higher is faster)"
	p.Y.Label.Text = "speed, as times seiflotfy's"
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs = true, true, 365
	grid := plotter.NewGrid()
	grid.Vertical.Color = nil
	p.Add(grid)

	const width = vg.Length(13)
	sides := bySize[0]
	for i, s := range sides {
		var speeds plotter.Values
		for _, results := range bySize {
			speeds = append(speeds, results[0].lookup.Over(results[i].lookup).Value)
		}
		bars := side.Must(plotter.NewBarChart(speeds, width))
		bars.Color, bars.LineStyle.Width = plotutil.Color(i), 0
		if i == 0 { // the palette has one colour too few
			bars.Color = color.Gray{0x99}
		}
		bars.Offset = width * vg.Length(2*i+1-len(sides)) / 2
		p.Add(bars)
		p.Legend.Add(s.name, bars)
	}
	var names []string
	for _, slots := range r.sizes {
		names = append(names, report.Power(slots)+" slots")
	}
	p.NominalX(names...)
	p.X.Min, p.X.Max = -0.5, 1.4*float64(len(names))-0.5 // leaves room for the legend
	p.Y.Max = math.Ceil(p.Y.Max)
	p.Y.Tick.Marker = plot.TickerFunc(func(_, top float64) (ticks []plot.Tick) {
		for speed := range int(top) + 1 {
			ticks = append(ticks, plot.Tick{Value: float64(speed), Label: strconv.Itoa(speed)})
		}
		return ticks
	})
	if err := p.Save(540, 260, r.plot); err != nil {
		log.Fatal(err)
	}
}
