<stops>
  <stop>
    <name>Mill Lane</name>
    <valid><since>2001-01-01</since><until>2003-05-01</until></valid>
  </stop>
  <stop>
    <name>Harbour</name>
    <valid><since>2002-01-01</since></valid>
  </stop>
</stops>
