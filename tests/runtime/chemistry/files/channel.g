//genesis
// kkit Version 11 flat dumpfile
include kkit {argv 1}
SIMDT = 0.01
PLOTDT = 1
MAXTIME = 10
VERSION = 11.0
kparms
initdump -version 3 -ignoreorphans 1
simobjdump kpool DiffConst CoInit nInit vol slave_enable xtree_fg_req xtree_textfg_req x y z
simobjdump kchan perm gmax Vm is_active use_nernst notes xtree_fg_req xtree_textfg_req x y z
simundump kpool /kinetics/A 0 0 2 1200 600 0 red black 0 0 0
simundump kpool /kinetics/B 0 0 0 0 600 0 red black 0 0 0
simundump kpool /kinetics/C 0 0 0.5 300 600 0 red black 0 0 0
simundump kchan /kinetics/C/chan 0 0.2 0.1 0 1 0 "" brown 8 2 2 0
addmsg /kinetics/C/chan /kinetics/B REAC B A
addmsg /kinetics/C/chan /kinetics/A REAC A B
addmsg /kinetics/C /kinetics/C/chan NUMCHAN n
addmsg /kinetics/A /kinetics/C/chan SUBSTRATE n vol
addmsg /kinetics/B /kinetics/C/chan PRODUCT n vol
enddump
complete_loading
