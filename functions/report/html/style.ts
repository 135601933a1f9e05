export const STYLE = `
:root{color-scheme:light dark;--page:#fff;--card:#f4f6f8;--ink:#17212b;--quiet:#5b6875;--line:#dce2e8;--warn:#fdf3dc;--edge:#c98a0b;--right:#1f6fc4;--wrong:#d2492a}
@media(prefers-color-scheme:dark){:root{--page:#12171d;--card:#1c232b;--ink:#e6ebf0;--quiet:#9aa7b4;--line:#2f3944;--warn:#33290f;--right:#4f9be8;--wrong:#f0775a}}
.c0{--c:#2f7fd6}.c1{--c:#e08a1e}.c2{--c:#2aa37a}.c3{--c:#b565c9}.c4{--c:#d9574a}.c5{--c:#4db5cf}.c6{--c:#a5a832}.c7{--c:#e27fae}.c8{--c:#8b7355}.c9{--c:#8894a1}.c10{--c:#5a55c8}.c11{--c:#e6c84a}.c12{--c:#16707a}.c13{--c:#9c2f55}
*{box-sizing:border-box}
body{margin:0;background:var(--page);color:var(--ink);font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,sans-serif}
main{max-width:60rem;margin:auto;padding:1.5rem 1rem 4rem}
h1{font-size:1.6rem;line-height:1.25;margin:.1rem 0 1.1rem}
h2{font-size:1.15rem;margin:2.4rem 0 .2rem}
h3{font-size:.95rem;margin:0 0 .4rem}
p{margin:.4rem 0}
h1,h3,p,li{overflow-wrap:anywhere}
summary{cursor:pointer;color:var(--quiet);margin:.5rem 0}
.quiet{color:var(--quiet);font-size:.87rem}
.tiles,.cards,.charts{display:grid;gap:.7rem;margin:.7rem 0;grid-template-columns:repeat(auto-fit,minmax(9.5rem,1fr))}
.cards{grid-template-columns:repeat(auto-fill,minmax(min(13rem,45%),1fr))}
.cards h3{overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.charts{grid-template-columns:repeat(auto-fill,minmax(min(19rem,100%),1fr));gap:1.2rem}
.tiles>div,.cards>div{background:var(--card);border-radius:.6rem;padding:.7rem .85rem;min-width:0}
.tiles span,.tiles b{display:block;overflow-wrap:anywhere}
.tiles b{font-size:1.65rem;line-height:1.3}
.warning{background:var(--warn);border-left:4px solid var(--edge);border-radius:.3rem;padding:.5rem .8rem}
.scroll{overflow-x:auto;margin:.5rem 0}
table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
th{font-size:.8rem;font-weight:600;color:var(--quiet)}
th,td{padding:.3rem .5rem;border-bottom:1px solid var(--line);vertical-align:top}
.words{text-align:left;overflow-wrap:break-word;max-width:22rem}
.figure{text-align:right;white-space:nowrap}
thead .figure{white-space:normal}
.bar{display:block;min-width:3.4rem}
.bar span{display:block;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.bar i{display:block;height:4px;border-radius:2px;background:var(--c)}
.figure .bar i{margin-left:auto}
.cards .bar{font-size:.87rem;margin-bottom:.2rem}
.stack{display:flex;height:.7rem;margin-top:.45rem;min-width:5rem}
.stack i{background:var(--c)}
.legend{font-size:.8rem;color:var(--quiet);display:flex;flex-wrap:wrap;gap:.1rem .9rem}
.legend i{display:inline-block;width:.65rem;height:.65rem;border-radius:2px;background:var(--c);margin-right:.3rem}
.matrix{width:auto;font-size:.8rem}
.matrix td,.matrix th{border:0;padding:.25rem .3rem;text-align:center;min-width:2rem}
.matrix tbody th{text-align:right;max-width:12rem;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.matrix.few td{min-width:5rem;padding:.8rem .5rem;font-size:1rem}
.matrix.few th{vertical-align:middle;overflow-wrap:anywhere}
.matrix td{background:color-mix(in srgb,var(--wrong) var(--share),transparent)}
.matrix td.right{background:color-mix(in srgb,var(--right) var(--share),transparent)}
.mistakes{padding:0;list-style:none}
.mistakes li{border-bottom:1px solid var(--line);padding:.5rem 0}
pre{background:var(--card);border-radius:.6rem;padding:.8rem;overflow-x:auto;font-size:.85rem}
svg{display:block;width:100%;overflow:visible}
svg text{fill:var(--quiet);font-size:11px}
.chart{max-width:30rem}
.grid{stroke:var(--line)}
.series{stroke:var(--c);fill:none;stroke-width:2}
.series circle{fill:var(--c)}
.projected{stroke-width:1.3}
.projected polyline{stroke-dasharray:4 4}
.projected path{fill:var(--page)}
.band{fill:var(--c);stroke:var(--c);stroke-width:3;stroke-linejoin:round;opacity:.18}
.level{stroke:var(--c);stroke-width:1.5}
.mark{fill:none;stroke:var(--ink);stroke-width:2}
.strip{background:var(--card);border-radius:.3rem}
.strip rect,.strip path{fill:var(--c)}
.axis{display:flex;justify-content:space-between}
@media(max-width:40rem){h1{font-size:1.3rem}table,.mistakes{font-size:.8rem}th,td{padding:.3rem .25rem}td .quiet{font-size:.72rem}.words{overflow-wrap:anywhere;min-width:4.5rem}.bar{min-width:2.6rem}.matrix{font-size:.6rem}.matrix td,.matrix th{min-width:1.1rem;padding:.15rem .1rem}.matrix tbody th{max-width:5.5rem}}
`;
