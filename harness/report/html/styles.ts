export const STYLES = `
:root{color-scheme:light dark;--page:#fff;--panel:#f6f7f9;--text:#1b1f24;--quiet:#545d68;--line:#d5d9df;--link:#0b57c4;
--good:#13622d;--good-bg:#dcf3e2;--bad:#a3141f;--bad-bg:#fde0e0;--note:#244e9c;--note-bg:#e2ebfb;--warn:#6f4c00;--warn-bg:#fcefc7;--cell:7.5rem}
@media(prefers-color-scheme:dark){:root{--page:#12151a;--panel:#1b2027;--text:#e4e8ed;--quiet:#a3adb9;--line:#39424d;--link:#8ab8ff;
--good:#8be0a4;--good-bg:#15321f;--bad:#ffb1b1;--bad-bg:#4a1b20;--note:#b2cbfa;--note-bg:#1d2c49;--warn:#f2d27c;--warn-bg:#3b3010}}
*{box-sizing:border-box}
[hidden]{display:none!important}
[id]{scroll-margin-top:5rem}
body{margin:0 auto;padding:1rem 1.25rem 4rem;max-width:90rem;background:var(--page);color:var(--text);font:15px/1.45 system-ui,sans-serif;overflow-wrap:anywhere}
a{color:var(--link)}
:focus-visible{outline:2px solid var(--link);outline-offset:1px}
h1{margin:0;font-size:1.5rem}
h2{margin:2rem 0 .5rem;font-size:1.25rem}
h3{margin:1.25rem 0 .35rem;font-size:1.05rem}
p{margin:.4rem 0}
header{display:flex;flex-wrap:wrap;gap:.25rem 2rem;align-items:baseline;justify-content:space-between;margin-bottom:1rem}
nav{display:flex;flex-wrap:wrap;gap:0 1rem}
code,pre,.steps td{font:13px/1.45 ui-monospace,monospace}
pre{margin:.5rem 0;padding:.6rem .75rem;border:1px solid var(--line);border-radius:6px;background:var(--page);white-space:pre-wrap}
em{padding:0 .4rem;border:1px solid var(--line);border-radius:1rem;color:var(--quiet);font-size:.75rem;font-style:normal;font-weight:400;white-space:nowrap}
summary{cursor:pointer}
small,.quiet,.legend,.about,figcaption,output,footer{color:var(--quiet);font-size:.85rem}
footer{margin-top:2rem}
#targets{display:grid;gap:.75rem;grid-template-columns:repeat(auto-fit,minmax(min(100%,19rem),1fr))}
.card{min-width:0;padding:.75rem 1rem;border:1px solid var(--line);border-radius:8px;background:var(--panel)}
.card h2{display:inline;margin:0 .4rem 0 0}
.card p{margin:.15rem 0}
#targets.many{grid-template-columns:1fr;gap:.25rem}
.many .card{display:grid;grid-template-columns:minmax(0,26rem) minmax(0,1fr);gap:0 1.5rem;padding:.2rem .75rem}
.many .card h2,.many .score b{font-size:1rem}
.many .failures{font-size:.8rem;line-height:1.3}
.many .failures li,.many .card p{margin:0}
.many .top{display:flex;gap:1rem;align-items:end;justify-content:space-between}
.more{font-size:.85rem;white-space:nowrap}
.target{margin:.4rem 0}
.cause{margin:.25rem 0 .25rem 1.25rem}
.instead{display:block;color:var(--bad)}
.score b{font-size:1.35rem}
.bar{display:flex;height:6px;margin:.2rem 0 .35rem;overflow:hidden;border-radius:3px;background:var(--line)}
.bar :nth-child(1){background:#2c974b}
.bar :nth-child(2){background:#d1343f}
.bar :nth-child(3){background:#d9a21b}
.failures{margin:0;padding-left:1.4rem;font-size:.95rem}
.failures li{margin:.2rem 0;padding-left:.3rem}
.failures li::marker{color:var(--bad);font-weight:700}
.failures small{white-space:nowrap}
#filters{display:flex;flex-wrap:wrap;gap:.5rem 1.25rem;align-items:center}
#search{flex:0 1 24rem;min-width:0;padding:.4rem .6rem;border:1px solid var(--quiet);border-radius:6px;background:var(--page);color:inherit;font:inherit}
.legend{line-height:2}
.legend .v:not(:first-child){margin-left:.75rem}
.many{--cell:min(4.6rem,(min(100vw,90rem) - 22rem)/var(--targets))}
.many .cells{flex:none;flex-wrap:nowrap}
.many .cells .v{padding:.1rem 0;font-size:.7rem}
.many .columns{font-size:.7rem}
.row{display:flex;gap:.25rem .75rem;align-items:center;padding:.35rem 0}
summary.row{list-style:none}
summary.row::-webkit-details-marker{display:none}
summary.row:hover{background:var(--panel)}
.label{position:relative;flex:1;min-width:12rem;padding-left:1.25rem}
summary>.label::before{content:"";position:absolute;top:.45rem;left:.35rem;border:.3rem solid transparent;border-left-color:var(--quiet)}
[open]>summary>.label::before{transform:translate(-.15rem,.15rem) rotate(90deg)}
.label code{font-weight:700}
.label>span{display:block;color:var(--quiet);font-size:.9rem}
.cells{display:flex;flex-wrap:wrap;gap:3px;justify-content:flex-end}
.cells>*{position:relative;width:calc(var(--n,1)*(var(--cell) + 3px) - 3px);text-align:center}
.columns{position:sticky;top:0;z-index:1;align-items:end;border-bottom:2px solid var(--line);background:var(--page);font-size:.8rem}
.columns .cells{align-items:end}
.v{padding:.1rem .3rem;border-radius:4px;background:var(--panel);color:var(--quiet);font-size:.8rem}
.v i{position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%);font-style:normal;white-space:nowrap}
.pass{background:var(--good-bg);color:var(--good)}
.fail{background:var(--bad-bg);color:var(--bad);font-weight:700}
.observed{background:var(--note-bg);color:var(--note)}
.unresolved,.partial,.blocked{background:var(--warn-bg);color:var(--warn)}
.requirement{border-bottom:1px solid var(--line)}
.about{margin-left:1.25rem}
.case{margin-left:1.25rem;border-top:1px dotted var(--line);font-size:.92rem}
.body{margin:.25rem 0 .75rem;padding:.5rem 1rem;border:1px solid var(--line);border-radius:8px;background:var(--panel)}
.packed::after{content:"With JavaScript, its steps and source show here.";display:block;margin:.25rem 1.25rem;color:var(--quiet)}
.gap{padding:.5rem .75rem;border-radius:6px;background:var(--warn-bg);color:var(--warn);font-weight:700}
.outcome{margin:.4rem 0}
.outcome .v,.legend .v{white-space:nowrap}
.beside{display:flex;flex-wrap:wrap;gap:.5rem 1.5rem;align-items:start;margin:.5rem 0}
.scrolls{flex:1 1 32rem;min-width:0;overflow-x:auto}
table{width:100%;border-collapse:collapse}
th,td{padding:.3rem .6rem;border-bottom:1px solid var(--line);text-align:left;vertical-align:top}
.steps th,.steps td{min-width:8rem;font-size:.8rem}
.steps td:first-child{min-width:14rem}
.by-target{width:auto;font-size:.85rem;overflow-wrap:normal}
.by-target tbody th{font-weight:400}
#extensions .about{margin-left:0}
#portability tbody th{width:42%;font-weight:400}
#portability b{font-weight:600}
#portability td p{margin:0 0 .2rem}
figure{max-width:100%;margin:0}
figure svg{display:block;max-width:100%}
figure path{fill:none;stroke:var(--quiet);stroke-width:1.3;marker-end:url(#arrow)}
rect{fill:var(--page);stroke:var(--quiet)}
text{fill:var(--quiet);font:12px ui-monospace,monospace}
rect+text{fill:var(--text);font-weight:700}
.expected rect{fill:var(--good-bg);stroke:var(--good);stroke-width:2}
.found rect{fill:var(--bad-bg);stroke:var(--bad);stroke-width:2;stroke-dasharray:5 3}
.definitions{position:absolute;width:0;height:0;fill:var(--quiet)}
${stacked("(max-width:44rem)", ".few")}
${stacked("(max-width:72rem)", ".many")}
@media(max-width:56rem){.many .card{display:block}.many .top{display:block}}
@media(max-width:44rem){body{padding:.75rem}.case{margin-left:.25rem}.body{padding:.5rem}
.steps th,.steps td{min-width:4.2rem;padding:.3rem .2rem;font-size:.7rem}.steps td:first-child{min-width:6.5rem}}
`;

/** Where the columns do not fit, each verdict goes under its row and carries its target's name. */
function stacked(when: string, matrix: string): string {
  return `@media${when}{${matrix} .columns{display:none}${matrix} .row{flex-direction:column;align-items:stretch}
${matrix} .cells{flex-wrap:wrap;justify-content:flex-start;padding-left:1.25rem}${matrix} .cells .v{width:auto;padding:.1rem .3rem}
${matrix} .v i{position:static;clip-path:none;white-space:normal}}`;
}
