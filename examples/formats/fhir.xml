<Patient xmlns="http://hl7.org/fhir">
  <birthDate value="1974-12-25"/>
  <address>
    <city value="Northtown"/>
    <period><start value="1995"/><end value="2001-05-06"/></period>
  </address>
  <address>
    <city value="Southtown"/>
    <period><start value="2001-05-07"/><end value="2010-01-01T12:00:00Z"/></period>
  </address>
</Patient>
