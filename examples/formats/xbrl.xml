<xbrl xmlns="http://www.xbrl.org/2003/instance" xmlns:f="urn:example:facts">
  <context id="y22"><period><startDate>2022-01-01</startDate><endDate>2022-12-31</endDate></period></context>
  <context id="y23"><period><startDate>2023-01-01</startDate><endDate>2023-12-31</endDate></period></context>
  <context id="end23"><period><instant>2023-12-31</instant></period></context>
  <context id="ever"><period><forever/></period></context>
  <f:Revenue contextRef="y22">80</f:Revenue>
  <f:Revenue contextRef="y23">95</f:Revenue>
  <f:Cash contextRef="end23">12</f:Cash>
</xbrl>
