"""A page on loopback to browse a result.

A `Scene` holds what there is to look at, and a `Slicer` cuts it. One `View` says what is shown. Every control makes a
new view from the last, and the `Page` then sets all the controls, pictures and the address from that view alone.
Only `controls`, `panel`, `trace_panel`, `page` and `server` know Bokeh.

Throughout, `lines` are inline and crossline numbers, and a `level` is a two-way time in ms, or a depth below sea level
in the result's unit.
"""
