//genesis
// kkit Version 11 flat dumpfile. Concentrations are in µM.
include kkit {argv 1}
SIMDT = 0.01
PLOTDT = 1
MAXTIME = 10
VERSION = 11.0
kparms
initdump -version 3 -ignoreorphans 1
simobjdump group xtree_fg_req xtree_textfg_req x y z
simobjdump kpool DiffConst CoInit nInit vol slave_enable xtree_fg_req xtree_textfg_req x y z
simobjdump kreac kf kb notes xtree_fg_req xtree_textfg_req x y z
simobjdump kenz nComplexInit k1 k2 k3 usecomplex notes \
  xtree_fg_req xtree_textfg_req x y z
simundump group /kinetics/g 0 red black 0 0 0
call /kinetics/g/notes LOAD \
"Notes may hold // and \"quotes\"," \
"and go on for lines."
simundump kpool /kinetics/S 0 1e-12 2 1200 600 0 red black 0 0 0
simundump kpool /kinetics/g/S 0 0 0 0 600 0 red black 0 0 0
simundump kpool /kinetics/E* 0 0 0.5 300 600 0 red black 0 0 0
simundump kpool /kinetics/ATP 0 0 3 1800 600 4 red black 0 0 0
simundump kpool /kinetics/P 0 0 0 0 600 0 red black 0 0 0
simundump kreac /kinetics/back 0 0.0001 0.2 "" red black 0 0 0
simundump kenz /kinetics/E*/bound 0 0 0.01 4 1 0 "" red black 0 0 0
simundump kenz /kinetics/E*/plain 0 0 0.005 2 1 1 "" red black 0 0 0
addmsg /kinetics/E* /kinetics/E*/bound ENZYME n
addmsg /kinetics/E*/bound /kinetics/E* REAC eA B
addmsg /kinetics/S /kinetics/E*/bound SUBSTRATE n
addmsg /kinetics/E*/bound /kinetics/S REAC sA B
addmsg /kinetics/E*/bound /kinetics/g/S MM_PRD pA
addmsg /kinetics/E* /kinetics/E*/plain ENZYME n
addmsg /kinetics/g/S /kinetics/E*/plain SUBSTRATE n
addmsg /kinetics/E*/plain /kinetics/g/S REAC sA B
addmsg /kinetics/E*/plain /kinetics/P MM_PRD pA
addmsg /kinetics/P /kinetics/back SUBSTRATE n
addmsg /kinetics/back /kinetics/P REAC A B
addmsg /kinetics/ATP /kinetics/back SUBSTRATE n
addmsg /kinetics/back /kinetics/ATP REAC A B
addmsg /kinetics/S /kinetics/back PRODUCT n
addmsg /kinetics/back /kinetics/S REAC B A
enddump
complete_loading
