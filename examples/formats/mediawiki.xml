<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">
  <page>
    <title>Tide</title>
    <revision><timestamp>2005-03-01T10:00:00Z</timestamp><text>stub</text></revision>
    <revision><timestamp>2009-07-15T08:30:00Z</timestamp><text>article</text></revision>
  </page>
  <page>
    <title>Wave</title>
    <revision><timestamp>2007-01-01T00:00:00Z</timestamp><text>draft</text></revision>
  </page>
</mediawiki>
