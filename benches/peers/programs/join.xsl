<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:output omit-xml-declaration="yes"/>
  <xsl:key name="staff" match="employee" use="string(department)"/>
  <xsl:template match="/company">
    <company>
      <xsl:for-each select="unit">
        <xsl:variable name="opened" select="string(@from)"/>
        <xsl:variable name="closed" select="string(@to)"/>
        <xsl:copy>
          <xsl:copy-of select="@*, *"/>
          <xsl:for-each select="key('staff', string(@id))">
            <xsl:variable name="from" select="max((string(@from), $opened))"/>
            <xsl:variable name="to" select="min((string(@to), $closed))"/>
            <xsl:if test="$from le $to">
              <employee no="{@no}" from="{$from}" to="{$to}"><xsl:copy-of select="*"/></employee>
            </xsl:if>
          </xsl:for-each>
        </xsl:copy>
      </xsl:for-each>
    </company>
  </xsl:template>
</xsl:stylesheet>
