// Package chart draws the plots of the manual, all in one style.
package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"regexp"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// palette is colours of Okabe and Ito, which colour-blind readers tell apart, and a grey.
var palette = [...]color.RGBA{
	Red: {213, 94, 0, 255}, Blue: {0, 114, 178, 255}, Green: {0, 158, 115, 255}, Black: {0, 0, 0, 255},
	Orange: {230, 159, 0, 255}, Sky: {86, 180, 233, 255}, Pink: {204, 121, 167, 255}, Grey: {150, 150, 150, 255},
}

// The colours.
const (
	Red = iota
	Blue
	Green
	Black
	Orange
	Sky
	Pink
	Grey
)

// New returns an empty panel.
func New(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Y.Tick.Marker, p.Y.Label.Padding = plot.TickerFunc(RoundTicks), 4
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 220}
	p.Add(grid)
	return p
}

// RoundTicks labels every tick; the default labels as few as two.
func RoundTicks(low, high float64) (ticks []plot.Tick) {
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

// Ticks labels the places 0, 1, 2… of an axis.
func Ticks(labels ...string) (ticks plot.ConstantTicks) {
	for i, label := range labels {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label})
	}
	return ticks
}

// Bars adds a bar to each group, with its value above it. Each group has so many
// places, and this bar takes the one numbered place.
func Bars(p *plot.Plot, colour int, name string, heights plotter.Values, place, places int) {
	const width = 19
	bars := side.Must(plotter.NewBarChart(heights, width))
	bars.Color, bars.LineStyle.Width, bars.Offset = palette[colour], 0, width*vg.Length(2*place+1-places)/2
	var values plotter.XYLabels
	for i, height := range heights {
		values.XYs = append(values.XYs, plotter.XY{X: float64(i), Y: height})
		values.Labels = append(values.Labels, fmt.Sprintf("%.2f", height))
	}
	labels := side.Must(plotter.NewLabels(values))
	labels.Offset = vg.Point{X: bars.Offset, Y: 2}
	for i := range labels.TextStyle {
		labels.TextStyle[i].XAlign, labels.TextStyle[i].Font.Size = draw.XCenter, 7
	}
	p.Add(bars, labels)
	p.Legend.Add(name, bars)
}

// Dashed adds a dashed line in colour i, through which another line stays visible.
func Dashed(p *plot.Plot, i int, name string, xys plotter.XYs) {
	line := side.Must(plotter.NewLine(xys))
	line.Color, line.Width, line.Dashes = palette[i], 1.2, []vg.Length{4, 4}
	p.Add(line)
	p.Legend.Add(name, line)
}

// Curve adds a line in colour i.
func Curve(p *plot.Plot, i int, name string, xys plotter.XYs, marked bool) {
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

// LogY gives a panel a logarithmic scale between two powers of ten.
func LogY(p *plot.Plot, low, high float64) {
	var ticks plot.ConstantTicks
	for v := low; v < 2*high; v *= 10 {
		ticks = append(ticks, plot.Tick{Value: v, Label: fmt.Sprintf("%.4g", v)})
	}
	p.Y.Scale, p.Y.Tick.Marker, p.Y.Min, p.Y.Max = plot.LogScale{}, ticks, low, high
}

// Save draws panels side by side on one scale, from floor up.
func Save(path string, floor float64, panels ...*plot.Plot) error {
	top := 0.0
	for _, p := range panels {
		top = max(top, p.Y.Max)
	}
	for _, p := range panels {
		p.Y.Min, p.Y.Max = floor, 1.05*top
	}
	return SaveWithOwnScales(path, panels...)
}

// SaveWithOwnScales draws panels side by side. The legend, which they share, has a wide margin,
// since a browser may substitute a wider font.
func SaveWithOwnScales(path string, panels ...*plot.Plot) error {
	const width, height, margin, pad = 720, 260, 205, 8
	legend := panels[0].Legend
	svg := vgsvg.New(width, height)
	whole := draw.New(svg)
	whole.SetColor(color.White) // or dark pages would hide the text
	whole.Fill(whole.Path())

	legend.Top, legend.Left, legend.Padding = true, true, pad/2
	legend.XOffs, legend.YOffs = width-margin+pad, -4*pad
	legend.Draw(whole)
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: margin}
	for i, p := range panels {
		p.Legend = plot.NewLegend()
		p.Draw(tiles.At(whole, i, 0))
	}
	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return err
	}
	// A hundredth of a point is finer than any screen. A number before "<" is a label, and stays whole.
	short := regexp.MustCompile(`(\.\d\d)\d+([^\d<])`).ReplaceAll(out.Bytes(), []byte("$1$2"))
	return os.WriteFile(path, short, 0o666)
}
