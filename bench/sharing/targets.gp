# Plots the table that `disk targets FOLDER` prints:
#   gnuplot -c bench/sharing/targets.gp TABLE PLOT.svg
set terminal svg size 640,380 font 'sans,12' background 'white'
set output ARG2
set xlabel 'Writes, MiB/s'
set ylabel 'Read p99, ms'
set xrange [0:]
set logscale y 2
set grid
set key top left
p99_ms(name) = strcol(1) eq name ? $5 / 1000 : NaN
plot ARG1 using 4:(p99_ms('cap')) pt 5 title 'A fixed cap on the writes', \
     '' using 4:(p99_ms('target')) pt 7 title 'A latency target', \
     '' using 4:(p99_ms('target')):(sprintf('%.2g ms', $2 / 1000)) with labels offset 0,1 notitle, \
     '' using 4:(p99_ms('window')) pt 9 ps 1.5 title 'The window alone', \
     '' using 4:(p99_ms('no-limit')) pt 2 ps 1.5 lc 'black' title 'No limit'
