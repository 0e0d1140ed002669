par decay=0.3
q'=-decay*q
init q=1
#done
