<stops>
  <stop><name>Quay</name><valid><since>2001-01-01</since><until>2003-04-30</until></valid></stop>
  <stop><name>Quay</name><valid><since>2003-05-01</since><until>2009-12-31</until></valid></stop>
</stops>
