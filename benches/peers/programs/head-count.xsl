<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" exclude-result-prefixes="xs">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:variable name="day" select="xs:dayTimeDuration('P1D')"/>
  <xsl:template match="/company">
    <result>
      <xsl:for-each-group select="employee" group-by="string(department)">
        <xsl:variable name="name" select="current-grouping-key()"/>
        <xsl:variable name="changes" as="map(*)*">
          <xsl:for-each-group group-by="?on" select="current-group() ! (
              map { 'on': xs:date(@from), 'by': 1 }, map { 'on': xs:date(@to) + $day, 'by': -1 })">
            <xsl:sort select="current-grouping-key()"/>
            <xsl:sequence select="map { 'on': current-grouping-key(), 'by': sum(current-group()?by) }[?by ne 0]"/>
          </xsl:for-each-group>
        </xsl:variable>
        <xsl:variable name="counts" as="map(*)*">
          <xsl:iterate select="1 to count($changes) - 1">
            <xsl:param name="before" select="0"/>
            <xsl:variable name="at" select="."/>
            <xsl:variable name="count" select="$before + $changes[$at]?by"/>
            <xsl:sequence select="map { 'count': $count, 'from': $changes[$at]?on, 'to': $changes[$at + 1]?on - $day }"/>
            <xsl:next-iteration><xsl:with-param name="before" select="$count"/></xsl:next-iteration>
          </xsl:iterate>
        </xsl:variable>
        <xsl:for-each-group select="$counts" group-adjacent="?count gt 0">
          <xsl:if test="current-grouping-key()">
            <department name="{$name}" from="{?from}" to="{current-group()[last()]?to}">
              <xsl:for-each select="current-group()">
                <count>
                  <xsl:if test="last() gt 1">
                    <xsl:attribute name="from" select="?from"/>
                    <xsl:attribute name="to" select="?to"/>
                  </xsl:if>
                  <xsl:value-of select="?count"/>
                </count>
              </xsl:for-each>
            </department>
          </xsl:if>
        </xsl:for-each-group>
      </xsl:for-each-group>
    </result>
  </xsl:template>
</xsl:stylesheet>
