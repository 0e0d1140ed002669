" Colours for odec's models. Most words are keywords only where a statement starts.
if exists('b:current_syntax')
  finish
endif

syntax match odeRate /\k\+\%(\[[^][]*\]\)\='\+/ contains=odeNumber
syntax match odeRate /\<d\/dt\>\|\<d\k\+\/dt\>/
syntax match odeDeclaration /\%(^\|;\)\@1<=\s*\zs\%(const\|param\|state\|guess\|history\|discrete\|noise\|table\|output\|option\|include\|time\)\>\%(\s*[=']\)\@!/
syntax match odeEvent /\%(^\|;\)\@1<=\s*\zs\%(at\|every\|stop\)\>\%(\s*[=']\)\@!/
syntax keyword odeEvent when
syntax keyword odeKeyword if then else and or not for where
syntax match odeKeyword /\%(\k\|[])]\)\@1<=\s\+\zs\%(in\|to\|from\)\>/
syntax keyword odeConstant t pi
syntax match odeFunction /\<\%(exp\|expm1\|exprel\|log\|ln\|log1p\|log2\|log10\|sqrt\|cbrt\|pow\|hypot\)\ze\s*(/
syntax match odeFunction /\<\%(a\=\%(sin\|cos\|tan\)h\=\|atan2\|erfc\=\|lgamma\|draw_uniform\|poisson_quantile\|bessel[ijy]\)\ze\s*(/
syntax match odeFunction /\<\%(abs\|min\|max\|clamp\|sign\|floor\|ceil\|round\|mod\|sum\|size\|step\|linear\|matrix\|column\|sparse\)\ze\s*(/
syntax match odeNumber /\%(\<\d\+\%(\.\.\@!\d*\)\=\|\%(\k\|\.\)\@1<!\.\d\+\)\%([eE][-+]\=\d\+\)\=/
syntax region odeString start=/"/ end=/"/ oneline
syntax match odeComment /#.*/ contains=@Spell

highlight default link odeDeclaration Type
highlight default link odeEvent Statement
highlight default link odeKeyword Keyword
highlight default link odeRate Special
highlight default link odeConstant Constant
highlight default link odeFunction Function
highlight default link odeNumber Number
highlight default link odeString String
highlight default link odeComment Comment

let b:current_syntax = 'ode'
