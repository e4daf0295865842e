package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"regexp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// palette is four colours of Okabe and Ito, which colour-blind readers tell apart.
var palette = [...]color.RGBA{{213, 94, 0, 255}, {0, 114, 178, 255}, {0, 158, 115, 255}, {0, 0, 0, 255}}

func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Y.Tick.Marker, p.Y.Label.Padding = plot.TickerFunc(roundTicks), 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 220}
	p.Add(grid)
	return p
}

// roundTicks labels every tick; the default labels as few as two.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 9 {
			step *= factor
		}
	}
	for v := math.Ceil(low/step) * step; v <= high; v += step {
		ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.4g", v)})
	}
	return ticks
}

func addCurve(p *plot.Plot, i int, name string, xys plotter.XYs, marked bool) {
	line := side.Must(plotter.NewLine(xys))
	line.Color, line.Width = palette[i], 1.2
	p.Add(line)
	legend := []plot.Thumbnailer{line}
	if marked {
		marks := side.Must(plotter.NewScatter(xys))
		marks.Color, marks.Shape = palette[i], plotutil.Shape(i)
		p.Add(marks)
		legend = append(legend, marks)
	}
	p.Legend.Add(name, legend...)
}

// save draws panels side by side on one scale, from floor up. The legend, which
// they share, has a wide margin, since a browser may substitute a wider font.
func (r run) save(name string, floor float64, panels ...*plot.Plot) error {
	const width, height, margin, pad = 680, 260, 165, 8
	legend, top := panels[0].Legend, 0.0
	for _, p := range panels {
		top = max(top, p.Y.Max)
	}
	svg := vgsvg.New(width, height)
	whole := draw.New(svg)
	whole.SetColor(color.White) // or dark pages would hide the text
	whole.Fill(whole.Path())

	legend.Top, legend.Left, legend.Padding = true, true, pad/2
	legend.XOffs, legend.YOffs = width-margin+pad, -4*pad
	legend.Draw(whole)
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: margin}
	for i, p := range panels {
		p.Legend, p.Y.Min, p.Y.Max = plot.NewLegend(), floor, 1.05*top
		p.Draw(tiles.At(whole, i, 0))
	}
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return err
	}
	// A hundredth of a point is finer than any screen.
	short := regexp.MustCompile(`(\.\d\d)\d+`).ReplaceAll(out.Bytes(), []byte("$1"))
	return os.WriteFile(filepath.Join(r.out, name), short, 0o666)
}
